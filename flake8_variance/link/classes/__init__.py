"""A class's bases, and whether it is a record or frozen.

Read `hierarchy`, `libraries`, `settings`, `records`, then `fields`. `covering` simplifies unions.
"""
