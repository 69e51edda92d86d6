"""Changes to source files.

Read `source_file`, then `noqa`; for `--fix`, read `fix`, `writers` and `final`.
"""
