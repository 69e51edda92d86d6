"""The visitor: one module's syntax tree to its summary. It knows no other module."""
