"""The plainest policy that cannot deadlock, which serves as a baseline."""

from ...safety.view import RobotSlot
from ..traffic import Stretch
from .base_policy import BasePolicy


class OrderOfEntry(BasePolicy):
    """A robot claims its whole course as it enters, and so yields to all that entered before."""

    swaps_priorities = False

    def stretch(self, slot: RobotSlot, s: float) -> Stretch:
        if slot.course.path.closed:
            return super().stretch(slot, s)
        return Stretch.whole(slot)
