"""Stores and publishes the manager's journal, and follows that of the manager in charge."""

from collections import deque

from rclpy.node import Node
from std_msgs.msg import String

from ...errors import InputError
from ...fleet.action_goals import UNSTORED
from ...fleet.election import Election
from ...fleet.journal import Journal, read_journal, write_journal
from ...fleet.journal_file import JournalFile
from ...fleet.manager import Manager
from ...protocol.terms import is_same_manager
from .. import qos
from .waiting import Waiting

DISK_PATIENCE = 2.0
"""How long [s] an answer waits for the disk."""

_REMEMBERED = 100
"""Of how many of the other managers' journals it knows the edition."""


class JournalKeeper:
    def __init__(self, node: Node, manager: Manager, file: JournalFile, election: Election) -> None:
        self.edition = (0, 0)
        """The basis and the revision of the journal that it has last published."""
        self._heard_editions: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)
        self._election = election
        self._has_rival = False
        self._heard: Journal | None = None
        """The latest journal of another manager."""
        self._overdue = False
        """A write has taken too long, and the disk has not caught up since."""
        self._node = node
        self._manager = manager
        self._file = file
        self._waiting = Waiting(node)
        self._closed = False
        self._published = ""
        self._publisher = node.create_publisher(String, "~/journal", qos.JOURNAL)
        self._topic = self._publisher.topic_name
        node.create_subscription(String, self._topic, self._hear, qos.JOURNALS)

    @property
    def following(self) -> bool:
        """Whether users are left to another manager."""
        return not self._election.answers

    @property
    def problem(self) -> str:
        """Why the disk is known to lack the latest journal, or empty."""
        if self._overdue and not self._file.job.done():
            return f"{self._file.path} has not been written within {DISK_PATIENCE:g} s"
        return self._file.problem

    def was_taken_over(self, edition: tuple[int, int]) -> bool:
        """Whether another manager has taken over that journal, which it then publishes again."""
        return edition in self._heard_editions

    def follow(self, now: float) -> None:
        """Call it after each step."""
        before = self._has_rival
        self._has_rival = bool(self._manager.standby.rival(now))
        if self._has_rival and not before and self._heard:  # It came while this one was in charge.
            self._manager.hear_journal(self._heard)
        if self._file.job.done():
            self._overdue = False

    def keep(self) -> None:
        """Publish the journal and begin to store it, if it has changed."""
        if journal := self._manager.take_journal():
            self._put((self._closed and self._manager.close()) or journal)

    async def kept(self) -> str:
        """Wait until every change so far is on disk. Returns why it is not, or nothing."""
        self.keep()
        if not await self._waiting.until(self._file.job.done, DISK_PATIENCE):
            self._overdue = True
        return self.problem

    async def keep_mission(self, robot: str) -> None:
        """Like `kept`, after a robot has been sent. The log warns, since not every client can."""
        if problem := await self.kept():
            self._node.get_logger().warning(f"{robot} has a new mission, but {UNSTORED}{problem}")

    def close(self) -> None:
        """Stop the fleet, and mark this journal and any later one as a manager's last."""
        self._closed = True
        if journal := self._manager.close():
            self._put(journal)

    def _put(self, journal: Journal) -> None:
        self.edition = journal.leader_revision, journal.revision
        self._published = write_journal(journal)
        self._file.store(self._published)
        self._publisher.publish(String(data=self._published))

    def _hear(self, message: String) -> None:
        if message.data == self._published:
            return
        try:
            journal = read_journal(message.data, self._topic, advice="")
        except InputError as error:
            self._node.get_logger().error(f"ignored a journal: {error}", throttle_duration_sec=5)
            return
        if not self._is_own(journal.term):
            self._heard = journal
            self._heard_editions.append((journal.leader_revision, journal.revision))
            self._manager.hear_journal(journal)

    def _is_own(self, term: int) -> bool:
        return is_same_manager(term, self._manager.term)
