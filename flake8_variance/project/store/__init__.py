"""What is kept so that it need not be made again.

Read `cache`, `edits`, `codec`, then `summaries` with its `memory`, its `workers` and their `backlog`.
"""
