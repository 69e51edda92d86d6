"""Changing a module in its own style, and writing it safely."""
