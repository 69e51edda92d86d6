"""Asking the user's own type checker about a change.

Read `checkers` (running one), `comparison` (which errors are new), `blame` (whose they are), then `verifier`.
"""
