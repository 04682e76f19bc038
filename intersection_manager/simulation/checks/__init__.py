"""Checks on the true bodies, which share no code with the conflict zones or the safety core."""
