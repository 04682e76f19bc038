"""Plans in time, and how one whole plan is replaced by another."""
