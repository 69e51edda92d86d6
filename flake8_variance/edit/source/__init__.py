"""Changing a module in its own style.

`editor` is the door. It reads with `module`, `names` and `style`; decides on imports in `spelling` and writes
them in `imports`; places and deletes lines in `layout`; tidies with `unused` and `wrapping`; and ends with
`checks`.
"""
