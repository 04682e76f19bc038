"""Missions: sending robots to places all day, without deadlock. See docs/missions.md."""
