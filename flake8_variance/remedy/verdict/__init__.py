"""Whether a member that contradicts a variance is unsafe, harmless or unproven.

`judge.py` gives the verdict. `offenders.py` says which inputs and results of a member offend, and `trial.py` runs a
method with those through `flow/`. `accesses.py` sees how a module reaches attributes.
"""
