"""The error of a command that finds no manager. No ROS."""

from ..errors import InputError


class NoManager(InputError):
    """Whoever knows which fleet was meant adds the advice."""
