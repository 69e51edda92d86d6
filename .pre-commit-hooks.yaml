# A change in one file can break a class in another, and so can a deleted file or a changed setting. So each hook
# looks at the whole project on every commit. `stages` keeps that out of commit-msg, post-checkout and the like.
# The lock comes first, since it carries accepted findings over a rename.
- id: variance-lock
  name: variance-lock
  description: Fail when a class's variance is tighter than variance.lock records, and record any other change.
  entry: variance-report diff --update
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: 3.2.0
- id: variance-check
  name: variance-check
  description: Check generic classes against their declared and pinned variance.
  entry: variance-report check
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: 3.2.0
- id: variance-diff
  name: variance-diff
  description: Fail when a class's variance is tighter than variance.lock records.
  entry: variance-report diff
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: 3.2.0
