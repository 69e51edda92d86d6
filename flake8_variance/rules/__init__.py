"""A solution to diagnostics, with one function per code. `checker` lists them."""
