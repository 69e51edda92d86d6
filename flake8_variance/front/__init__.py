"""What `variance-report` and the Python API ask for, as plain records. They see nothing behind these modules.

Read `request`, then one module per kind of question: `checking` with its `findings`, `overview`, `snapshot`
and `editing`. `request` and `checking` import little, since a run that is answered from the cache needs no more.
"""
