"""A remedy to the edits that apply it."""
