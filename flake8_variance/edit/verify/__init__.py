"""Asking the user's own type checker about a change.

Read `comparison` (which errors are new), `blame` (whose they are), then `verifier`.
"""
