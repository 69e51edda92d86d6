"""The `variance-report` command. Its interface is the command line; nothing here is Python API."""
