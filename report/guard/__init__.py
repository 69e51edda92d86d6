"""What `lock` and `diff` need of the world around the library.

Read `stored` for the lock file on disk. For git, read `checkout` for the work tree, `baseline` for what `--against`
names, and `revision` for the files there.
"""
