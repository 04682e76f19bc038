"""Writes a scenario as a Gazebo world, and lists the topics that join that world to ROS."""
