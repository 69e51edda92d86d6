"""Why a parameter has its variance. The table, the diagnostics, `diff` and `explain` all use these chains."""
