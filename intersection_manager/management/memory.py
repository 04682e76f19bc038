"""What outlives a manager: keeping the journal, and deciding how far to trust an earlier one."""

import math
from collections.abc import Mapping

from ..missions.dispatcher import Dispatcher
from ..missions.progress import Progress, identity, progress_of, restore
from ..safety.core import Role, SafetyCore
from ..safety.view import Tracked
from ..site.scenario import Robot
from .journal import Journal
from .roster import Roster

_WRITING = 0.5
"""How long [s] a journal is given to reach the disk before the robots hear of it. A crash in
between then costs a mission's latest progress, rather than stopping the fleet."""

_LOST = "an earlier manager's journal is missing or out of date, so orders may have been lost"


class Memory:
    """The operator's orders, and the journal that holds them and the missions."""

    def __init__(self, safety: SafetyCore, roster: Roster, dispatcher: Dispatcher) -> None:
        self.stopped = False
        self.held: set[str] = set()
        self.doubt = ""
        """Why it has stopped the fleet by itself."""
        self.revision = 0
        self.announced = 0
        """The revision that the robots are told of."""
        self._ripening = 0, -math.inf
        self._safety = safety
        self._roster = roster
        self._dispatcher = dispatcher
        self._inherited = Journal()
        self._ordered: set[tuple[str, str]] = set()
        """The orders given to this manager since it last took in a journal."""
        self._followed = 0
        self._changed = False
        self._now = 0.0

    def note(self, order: str, name: str = "") -> None:
        """The operator has given an order."""
        self._ordered.add((order, name))
        self.revise()

    def keep_up(self, now: float) -> None:
        """Take in what the dispatcher has done."""
        dispatcher, self._now = self._dispatcher, now
        if dispatcher.missions_changed:
            self.revise(at_once=False)
        if not 0 <= now - self._ripening[1] < _WRITING:
            self.announced = max(self.announced, self._ripening[0])
            self._ripening = self.revision, now
        self._changed |= dispatcher.routes_changed
        dispatcher.missions_changed = dispatcher.routes_changed = False

    def take_journal(self, rival: int) -> Journal | None:
        """The journal if it has changed, unless it follows that of the live term `rival`."""
        self.keep_up(self._now)
        if not self._changed or (rival and rival == self._followed):
            return None
        self._changed = False
        return self.journal()

    def journal(self) -> Journal:
        progress = {name: progress_of(agent) for name, agent in self._dispatcher.agents.items()}
        return Journal(
            self._safety.term,
            self.revision,
            self._inherited.closed,
            self.stopped,
            frozenset(self.held),
            frozenset(self._roster.removed),
            frozenset(self._roster.lasting),
            progress,
            self.doubt,
        )

    def follow(self, journal: Journal) -> None:
        """Take over a live manager's journal, if this one stands by and that is no older."""
        safety = self._safety
        current = journal.term >= safety.highest_term and journal.term != safety.term
        newer = journal.revision >= self.revision or journal.term == safety.highest_term
        if safety.role is Role.STANDBY and current and newer:
            self._followed = journal.term
            self.recall(journal)

    def recall(self, journal: Journal) -> None:
        """Take over what an earlier manager, or the one in charge, has written."""
        self.stopped, self.held = journal.stopped, set(journal.held)
        self.doubt, self._inherited = journal.doubt, journal
        self.revision = self.announced = journal.revision
        self._roster.set_removed(journal.removed)
        self._restore(journal.progress)
        self._ordered.clear()
        self._dispatcher.missions_changed = self._changed = False

    def is_of_another_run(self, bases_are_simulated: bool) -> bool:
        """Whether all was shut down since the journal, and the robots put back on their starts."""
        robots, inherited = self._safety.robots, self._inherited
        ended = inherited.term and (inherited.closed or bases_are_simulated)
        return bool(ended) and all(_is_new(robots[n], r) for n, r in self._roster.robots.items())

    def begin_new_run(self) -> None:
        """Forget all that was inherited. What this manager was told itself stands."""
        ordered, agents = self._ordered, self._dispatcher.agents
        self.stopped, self.doubt = self.stopped and ("stop", "") in ordered, ""
        self.held = {name for name in self.held if ("hold", name) in ordered}
        self._expect_removed_robots()
        sent = {n: progress_of(a) for n, a in agents.items() if ("mission", n) in ordered}
        self._restore({name: own._replace(route=None, free_at=0.0) for name, own in sent.items()})
        self._inherited = Journal()

    def check_against_robots(self, now: float) -> None:
        """Before a standby calls the roll. When in doubt, the fleet stays stopped."""
        robots, self._now = self._safety.robots, now
        heard = max((robot.state.revision for robot in robots.values() if robot.state), default=0)
        strangers = self._inherited.robots - robots.keys() - self._roster.known.keys()
        if heard > self.revision:
            self.doubt = _LOST
            self._expect_removed_robots()  # They may have been added again.
        elif strangers:
            self.doubt = f"{min(strangers)} may be on the floor, but is not in this scenario"
        if heard > self.revision or strangers:
            self.stopped, self.revision, self._changed = True, max(heard, self.revision), True
        self._inherited = Journal()
        for agent in self._dispatcher.agents.values():  # Two managers' clocks need not agree.
            agent.free_at = min(agent.free_at, now + agent.robot.dwell)

    def _expect_removed_robots(self) -> None:
        removed = self._roster.removed
        self._roster.set_removed({name for name in removed if ("remove", name) in self._ordered})

    def revise(self, at_once: bool = True) -> None:
        """Make the journal newer than any that the robots have heard of."""
        self._changed = True
        if self._safety.role is not Role.STANDBY:
            # By the clock, so that a journal left from another day is always the older.
            self.revision = max(self.revision + 1, int(self._now * 1000))
            self.announced = self.revision if at_once else self.announced

    def _restore(self, progress: Mapping[str, Progress]) -> None:
        dispatcher = self._dispatcher
        for name, robot in self._roster.robots.items():
            if name in progress or name in dispatcher.agents:
                agent = dispatcher.enrol(robot)
                own, fresh = progress.get(name), Progress(identity(agent))
                valid = own and own.identity == fresh.identity and dispatcher.knows(own.goal)
                restore(agent, own if own and valid else fresh, dispatcher.router)
        dispatcher.start_afresh()


def _is_new(tracked: Tracked, robot: Robot) -> bool:
    state = tracked.state
    if state is None or state.manager:
        return False
    model = robot.course.model
    return robot.course.deviation(robot.start, state.x, state.y, state.yaw) <= model.margin
