"""All the input and output: settings, finding files and modules, parsing, and the cache.

`options`, `files`, `settings`, `layout` and `cache` import little, since a run that is answered from the
cache needs no more than these.
"""
