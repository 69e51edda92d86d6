"""Measurements that need packages from PyPI, or too much time for the tests. Run them with `scripts/benchmark`."""
