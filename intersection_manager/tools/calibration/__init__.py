"""Measuring a model: short runs of one robot, and what they show. No ROS."""
