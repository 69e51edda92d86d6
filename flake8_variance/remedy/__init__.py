"""Verdicts and remedies, as data. Messages, `explain`, the reports and `--fix` all use these records.

Read `model`, `pins` and `offences`, then `advisor`, which picks one remedy. It asks the verdicts, `roots`,
`directions`, `attributes` with its `references`, and `signatures/`, which read `bodies/`.
`hazards` and `reflection` say what a change might break. `loosening` and `wishes` are for `explain` and `relate`,
and `wording` puts a remedy in words. `parameters` is for VAR201, and `retyping` finds all that changes with
one, in the places that `annotations` gives.
"""
