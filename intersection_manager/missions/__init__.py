"""Missions: from goals to routes, which the core may grant."""
