"""Where a robot can stand and move, and which of those exclude one another. No time."""
