"""The plainest policy that cannot deadlock: a baseline."""

from ...safety.view import Member
from ..traffic import Stretch
from .base_policy import Gatekeeper


class OrderOfEntry(Gatekeeper):
    """A robot claims its whole way as it enters, and so yields to all that entered before."""

    revises = False

    def stretch(self, member: Member, s: float) -> Stretch:
        if member.course.path.closed:
            return super().stretch(member, s)
        return Stretch.whole(member)
