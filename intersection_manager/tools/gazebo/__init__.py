"""A scenario as a Gazebo world, and the topics that join it to ROS. Needs neither of them."""
