"""A simulated fleet: robots, radio links and faults, the independent checks and the figures."""
