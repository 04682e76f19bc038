"""What `check` remarks on in a scenario that can run."""
