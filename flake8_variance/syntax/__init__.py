"""Bytes to a syntax tree, and what comments say. It knows no types and no other file.

Read `prefilter`, `parsing`, then `newer_syntax` with its `lexer`, and `noqa`. `document` and `paths` serve
those who go back to a tree.
"""
