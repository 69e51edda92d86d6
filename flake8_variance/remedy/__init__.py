"""Verdicts and remedies, as data."""
