"""One module's syntax tree to its summary. It knows no other module.

Read `module`, which walks the statements; `signatures`, `terms` and `pins` for what it finds in them; then
`instances` and `flow` for what methods assign to `self`. `postponing` picks the classes that wait as text.
`source`, `conditions`, `narrowing` and `mutation` serve them all.
"""
