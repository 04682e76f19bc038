"""The `intersection-manager` command: one module for each subcommand."""
