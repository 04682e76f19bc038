"""Stopping a base whose controller has died, and sharing `cmd_vel` with a joystick."""
