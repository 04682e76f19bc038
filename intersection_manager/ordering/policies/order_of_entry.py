"""The plainest policy that cannot deadlock: a baseline."""

from ...safety.view import RobotSlot
from ..traffic import Stretch
from .base_policy import BasePolicy


class OrderOfEntry(BasePolicy):
    """A robot claims its whole way as it enters, and so yields to all that entered before."""

    revises = False

    def stretch(self, slot: RobotSlot, s: float) -> Stretch:
        if slot.course.path.closed:
            return super().stretch(slot, s)
        return Stretch.whole(slot)
