"""Every reason of its own that a robot can have not to move, though it holds a permit."""

from dataclasses import dataclass

from .localisation.localiser import FROZEN_POSE

LIVE_POSE = f"a live pose: {FROZEN_POSE}"
"""What a robot whose pose source is frozen says that it waits for."""


@dataclass(slots=True)
class Inhibitors:
    """While any field is set, the robot brakes along its route.

    `PermitFollower` sets and clears `fault`. `Controller` keeps the other fields up to date, so
    they stay clear in an ideal robot, which has only a `PermitFollower`.
    """

    fault: str = ""
    """The first assumption that was found broken. It stays until an operator resumes the robot."""
    no_watchdog: bool = False
    """No watchdog confirms that it guards the base."""
    no_laser: bool = False
    """The laser is stale or blind, or does not look where the robot is to drive."""
    frozen_pose: bool = False
    """The pose source repeats one pose while odometry moves."""
    no_pose: bool = False
    """There is no pose to drive by. The robot falls silent, so the manager keeps its space."""
    shutting_down: bool = False
    """The controller's process has been asked to end."""

    @property
    def void_permit(self) -> bool:
        """Whether the robot gives up its permit. It reports the reason to the manager."""
        return bool(self.fault) or self.no_watchdog or self.no_laser or self.frozen_pose

    @property
    def force_braking(self) -> bool:
        """Whether the robot brakes for a reason that it does not report. It keeps its permit."""
        return self.no_pose or self.shutting_down

    @property
    def awaited_device(self) -> str:
        """The words for the device that the robot waits for, or an empty string."""
        if self.no_watchdog:
            return "its watchdog"
        return "its laser" if self.no_laser else ""

    @property
    def awaited(self) -> str:
        """The words for whatever the robot waits for, as `State.not_ready` reports them."""
        return self.awaited_device or (LIVE_POSE if self.frozen_pose else "")
