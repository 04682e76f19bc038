"""The readers of scenario files, maps and waypoints."""
