"""Which files there are, and which one an import means.

Read `layout`; `discovery` with `ignored` and `repository`; `environment` with `managers` and `installs`;
then `finder`, which notes `dependencies`.
"""
