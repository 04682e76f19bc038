"""The robot's side, which turns a pose and a permit into a velocity command. It needs no ROS.

Start at `controller.Controller`, whose `tick` is the whole control loop.
"""
