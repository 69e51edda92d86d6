"""One module per subcommand. Each has `run(arguments)`, which returns an `Outcome`."""
