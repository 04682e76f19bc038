"""Stores and publishes this manager's journal, and passes on those of the other managers."""

from collections import deque
from typing import NamedTuple

from rclpy.node import Node
from std_msgs.msg import String

from ...errors import InputError
from ...fleet.action_goals import UNSTORED
from ...fleet.journal import Journal, read_journal, write_journal
from ...fleet.journal_file import JournalFile
from ...fleet.service import FleetService
from ...protocol.terms import is_same_manager
from .. import qos
from .waiter import Waiter

DISK_TIMEOUT = 2.0
"""An answer to a user waits this long [s] for the disk."""

_REMEMBERED_EDITIONS = 100


class JournalEdition(NamedTuple):
    """The two numbers that stay the same when another manager takes a journal over."""

    leader_revision: int
    revision: int

    @classmethod
    def of(cls, journal: Journal) -> "JournalEdition":
        return cls(journal.leader_revision, journal.revision)


class JournalKeeper:
    """Connects the service's journal to a file and to the topic `~/journal`."""

    def __init__(self, node: Node, service: FleetService, file: JournalFile) -> None:
        self.edition = JournalEdition(leader_revision=0, revision=0)
        """The edition of the journal that this manager has last published."""
        self._node = node
        self._service = service
        self._file = file
        self._heard: Journal | None = None
        """The latest journal of another manager."""
        self._heard_editions: deque[JournalEdition] = deque(maxlen=_REMEMBERED_EDITIONS)
        self._has_rival = False
        self._is_overdue = False
        """A write has taken too long, and the disk has not caught up since."""
        self._is_closed = False
        self._waiter = Waiter(node)
        self._published_text = ""
        self._publisher = node.create_publisher(String, "~/journal", qos.JOURNAL)
        self._topic = self._publisher.topic_name
        node.create_subscription(String, self._topic, self._hear, qos.JOURNALS)

    @property
    def problem(self) -> str:
        """Why the disk is known to lack the latest journal, or empty."""
        if self._is_overdue and not self._file.job.done():
            return f"{self._file.path} has not been written within {DISK_TIMEOUT:g} s"
        return self._file.problem

    def was_taken_over(self, edition: JournalEdition) -> bool:
        """Whether another manager has taken over that journal, and so has published it again."""
        return edition in self._heard_editions

    def after_step(self, now: float) -> None:
        had_rival = self._has_rival
        self._has_rival = self._service.has_rival(now)
        if self._has_rival and not had_rival and self._heard:
            # The rival's journal may have come while this manager was in charge and ignored it.
            self._service.hear_journal(self._heard)
        if self._file.job.done():
            self._is_overdue = False

    def store(self) -> None:
        """Publish the journal and begin to store it, if it has changed."""
        journal = self._service.take_journal()
        if journal and self._is_closed:
            journal = self._service.close() or journal
        if journal:
            self._store_and_publish(journal)

    async def store_and_wait(self) -> str:
        """Wait until every change so far is on disk. Return why it is not, or an empty string."""
        self.store()
        if not await self._waiter.until(self._file.job.done, DISK_TIMEOUT):
            self._is_overdue = True
        return self.problem

    async def store_mission(self, robot: str) -> None:
        """Store a robot's new mission. A failure is logged, since not every client can be told."""
        if problem := await self.store_and_wait():
            self._node.get_logger().warning(f"{robot} has a new mission, but {UNSTORED}{problem}")

    def close(self) -> None:
        """Stop the fleet, and mark this journal and any later one as a manager's last."""
        self._is_closed = True
        if journal := self._service.close():
            self._store_and_publish(journal)

    def _store_and_publish(self, journal: Journal) -> None:
        self.edition = JournalEdition.of(journal)
        self._published_text = write_journal(journal)
        self._file.store(self._published_text)
        self._publisher.publish(String(data=self._published_text))

    def _hear(self, message: String) -> None:
        if message.data == self._published_text:
            return
        try:
            journal = read_journal(message.data, self._topic, advice="")
        except InputError as error:
            self._node.get_logger().error(f"ignored a journal: {error}", throttle_duration_sec=5)
            return
        if not is_same_manager(journal.term, self._service.term):
            self._heard = journal
            self._heard_editions.append(JournalEdition.of(journal))
            self._service.hear_journal(journal)
