"""All the input and output. `files` makes every read, asks `git`, and `limits` sets the interpreter up.

Read `settings`, `modules`, then `store`. A run that is answered from the cache needs only `files`, `settings`,
`modules.layout` and `store.cache`, so those import little.
"""
