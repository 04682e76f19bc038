"""A fleet without ROS: robots, links and faults, the collision audit and the figures."""
