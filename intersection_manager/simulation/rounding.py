"""The tolerance with which the simulator compares times."""

ROUNDING = 1e-9
"""Times [s], or numbers of steps, that differ by less than this count as equal."""
