"""Moving classes to PEP 695 syntax."""
