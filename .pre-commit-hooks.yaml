# A change in one file can break a class in another, so both hooks look at the whole project.
- id: variance-check
  name: variance-check
  description: Check generic classes against their declared and pinned variance.
  entry: variance-report check
  language: python
  pass_filenames: false
  types_or: [python, pyi]
- id: variance-diff
  name: variance-diff
  description: Fail when a class's variance is tighter than variance.lock records.
  entry: variance-report diff
  language: python
  pass_filenames: false
  types_or: [python, pyi]
