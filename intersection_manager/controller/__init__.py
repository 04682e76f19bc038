"""The robot's side: from a pose and a permit to a velocity command. No ROS."""
