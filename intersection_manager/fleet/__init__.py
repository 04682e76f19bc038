"""The manager without ROS: the operator, the journal, standby, entries and status."""
