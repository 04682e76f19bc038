"""The manager without ROS: roll call, watch over the robots, missions and status."""
