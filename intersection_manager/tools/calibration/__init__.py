"""Measures a robot's model: drives the robot through short runs, and evaluates them."""
