"""The ROS 2 nodes: the only code that imports rclpy. They translate, and decide nothing."""
