"""The manager without ROS: orders, the journal, take-overs, recovery and the status."""
