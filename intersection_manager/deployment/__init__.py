"""Which processes to start, and with which parameters. Nothing here imports ROS."""
