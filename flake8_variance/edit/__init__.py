"""Changes to source files.

`source_file` keeps a file's bytes, and `source/` edits a module in its own style, asking `importers` what it may
drop. `fixes/`, `migration/` and `noqa` each make a `plan`. `applying` carries one out, through `writing` and
`verify/`; for a migration, `probes` adds its questions to the type checker.
"""
