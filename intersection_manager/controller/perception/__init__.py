"""Stops a robot for what its laser sees. Start at `collision_monitor.CollisionMonitor`."""
