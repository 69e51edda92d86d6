"""Whether a member that contradicts a variance is unsafe, harmless or unproven.

`judge.py` gives the verdict. `offenders.py` says which inputs and results of a member offend, `arguments.py` what
it may be given, and `trial.py` runs a method through `flow/` on abstract `values.py`, which fills a `heap.py` and
records `faults.py`. `source.py` finds the bodies, and `state.py` reads the types of what an instance stores.
"""
