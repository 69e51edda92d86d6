"""What is kept from run to run.

Read `cache`, `codec`, then `summaries` with its `workers` and their `backlog`.
"""
