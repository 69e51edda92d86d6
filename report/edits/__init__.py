"""Changes to source files: `check --fix` and `check --add-noqa`."""
