"""Robots without their half of the safety argument, to show that the audit would notice."""

import math
from unittest import mock

from intersection_manager.controller.permit_follower import PermitFollower


def permits_never_lapse():
    """A permit then ends neither at a time nor at a distance: only a brake command ends it."""
    receive = PermitFollower.receive

    def unlimited(follower, command, now):
        receive(follower, command._replace(lapses=math.inf, stop_by=math.inf, speed=math.inf), now)

    return mock.patch.object(PermitFollower, "receive", unlimited)
