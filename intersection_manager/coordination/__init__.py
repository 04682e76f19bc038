"""Who may move, and how far: geometry, priorities and the planner. No ROS, files or clock."""
