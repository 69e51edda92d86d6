"""Asking the user's own type checker about a change."""
