"""The ROS 2 nodes and clients. This is the only package that imports rclpy."""
