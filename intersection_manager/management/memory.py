"""What outlives a manager: keeping the journal, and deciding how far to trust an earlier one."""

import math
from collections.abc import Mapping

from ..missions.dispatcher import Dispatcher
from ..missions.progress import Progress, beginning, progress_of, restore
from ..safety.core import Role, SafetyCore
from ..safety.messages import ROUND
from ..safety.view import Tracked
from ..site.scenario import Robot
from .journal import Journal
from .roster import Roster

_WRITING = 0.5
"""How long [s] a journal is given to reach the disk before the robots hear of it. A crash in
between then costs a mission's latest progress, rather than stopping the fleet."""

_LOST = "an earlier manager's journal is missing or out of date, so orders may have been lost"
_UNCONFIRMED = "no robot remembers which manager's journal is the latest"


class Memory:
    """The operator's orders, and the journal that holds them and the missions."""

    def __init__(self, safety: SafetyCore, roster: Roster, dispatcher: Dispatcher) -> None:
        self.stopped = False
        self.held: set[str] = set()
        self.manual: set[str] = set()
        """Those of the held that are to be driven by joystick."""
        self.doubt = ""
        """Why it keeps the fleet stopped by itself, until `resume`."""
        self.announced = 0
        """The revision that the robots are told of."""
        self._safety = safety
        self._roster = roster
        self._dispatcher = dispatcher
        self._revision = self._basis = 0
        self._skipped = range(0)
        """The revisions between the journal that it took over and its own first."""
        self._ripening = 0, -math.inf
        self._inherited = Journal()
        self._ordered: set[tuple[str, str]] = set()
        """The orders given to this manager since it last took in a journal."""
        self._added: set[str] = set()
        """The robots that it was told to add, until another manager's journal has them too."""
        self._shared = self._changed = self._overruled = self._had_predecessor = False
        self._now = 0.0

    def note(self, order: str, name: str = "") -> None:
        """The operator has given an order."""
        self._ordered.add((order, name))
        if order in ("add", "remove"):
            self._added = self._added | {name} if order == "add" else self._added - {name}
        if order == "resume" and self.doubt:
            self.doubt, self._overruled = "", self._safety.role is not Role.IN_CHARGE
        self._revise()
        self.announced = self._basis

    def keep_up(self, now: float) -> None:
        """Take in what the dispatcher has done."""
        dispatcher, self._now = self._dispatcher, now
        if dispatcher.changed:
            self._revise()
        if not 0 <= now - self._ripening[1] < _WRITING:
            self.announced = max(self.announced, self._ripening[0])
            self._ripening = self._basis, now
        dispatcher.changed = False

    def take_journal(self) -> Journal | None:
        self.keep_up(self._now)
        changed, self._changed = self._changed, False
        return self.journal() if changed else None

    def journal(self) -> Journal:
        progress = {name: progress_of(agent) for name, agent in self._dispatcher.agents.items()}
        return Journal(
            self._safety.term,
            self._revision,
            self._basis,
            self._inherited.closed,
            self._shared,
            self.stopped,
            self.doubt if self._safety.role is Role.IN_CHARGE else self._inherited.doubt,
            frozenset(self.held),
            frozenset(self._roster.removed),
            frozenset(self._roster.lasting),
            progress,
            frozenset(self._dispatcher.closed),
            frozenset(self.manual),
        )

    def recall(self, journal: Journal) -> None:
        """Take over what an earlier manager, or another one, has written."""
        self.stopped, self.held, self.doubt = journal.stopped, set(journal.held), journal.doubt
        self._revision, self._basis, self._inherited = journal.revision, journal.basis, journal
        self.manual = set(journal.manual & journal.held)
        self._shared |= journal.shared
        self.announced = journal.basis
        self._roster.set_removed(journal.removed - self._added)
        self._restore(journal.progress)
        self._ordered.clear()
        self._changed = True  # It may hold orders that the other manager has missed.
        self._dispatcher.closed = self._dispatcher.on_the_map(journal.closed_lanes)
        self._dispatcher.changed = self._overruled = False
        if journal.removed & self._added:
            self._revise()

    def hear(self, theirs: Journal) -> None:
        """Of two managers' journals the later counts, and any newer restriction besides."""
        safety = self._safety
        if theirs.term % ROUND == safety.term % ROUND:
            return
        self._changed, self._shared = self._changed or not self._shared, True
        self._note_additions(theirs)
        if theirs.revision >= self._revision:
            self._added -= theirs.robots
        is_later = (theirs.basis, theirs.revision) > (self._basis, self._revision)
        if safety.role is Role.IN_CHARGE:
            if theirs.basis in self._skipped:
                self._skipped, self.doubt = range(theirs.basis + 1, self._skipped.stop), _LOST
                self._restrict(theirs)
            elif theirs.revision > self._revision:
                self._restrict(theirs)
        elif is_later or (theirs.term == safety.highest_term and theirs.basis >= self._basis):
            ours = self._restrictions()
            self.recall(theirs)
            if ours.revision > theirs.revision:
                self._restrict(ours)
        elif theirs.revision > self._revision:
            self._restrict(theirs)

    def is_of_another_run(self, bases_are_simulated: bool) -> bool:
        """Whether all was shut down since the journal, and the robots put back on their starts."""
        robots, inherited = self._safety.robots, self._inherited
        ended = inherited.basis and (inherited.closed or bases_are_simulated)
        return bool(ended) and all(_is_new(robots[n], r) for n, r in self._roster.robots.items())

    def begin_new_run(self) -> None:
        """Forget all that was inherited. What this manager was told itself stands."""
        ordered, agents = self._ordered, self._dispatcher.agents
        self.stopped &= ("stop", "") in ordered
        self.held = {name for name in self.held if ("hold", name) in ordered}
        self.manual &= self.held
        closed = self._dispatcher.closed
        self._dispatcher.closed = {lane for lane in closed if ("close_lane", repr(lane)) in ordered}
        self._expect_removed_robots()
        sent = {n: progress_of(a) for n, a in agents.items() if ("mission", n) in ordered}
        self._restore(
            {
                name: own._replace(set_out=None, free_at=0.0, roams=False)
                for name, own in sent.items()
            }
        )
        self._inherited, self._shared, self._overruled, self.doubt = Journal(), False, True, ""

    def check_against_robots(self) -> None:
        """While it asks for the fleet: is its journal the latest that there has been?"""
        states = [robot.state for robot in self._safety.robots.values() if robot.state]
        heard = max((state.revision for state in states), default=0)
        # A controller that sends no fingerprint repeats no revision either.
        foreign = (
            s for s in states if s.manager and s.manager % ROUND != self._safety.term % ROUND
        )
        self._had_predecessor |= any(not state.fingerprint for state in foreign)
        strangers = self._inherited.robots - self._roster.known.keys()
        if self._overruled:
            return
        if heard > self._basis or (self._had_predecessor and not self._basis):
            self.doubt = _LOST
            self._expect_removed_robots()  # They may have been added again.
        elif self._shared and self._basis and not heard:
            self.doubt = _UNCONFIRMED
        elif strangers:
            self.doubt = f"{min(strangers)} may be on the floor, but is not in this scenario"

    def take_charge(self, now: float) -> None:
        """From now on, its own journal is the latest."""
        states = (robot.state for robot in self._safety.robots.values())
        self._revision = max([self._revision, *(state.revision for state in states if state)])
        inherited, self._now, self._inherited, self._overruled = self._basis, now, Journal(), False
        self._revise()
        self._skipped, self.announced = range(inherited + 1, self._basis), self._basis
        for agent in self._dispatcher.agents.values():  # Two managers' clocks need not agree.
            agent.free_at = min(agent.free_at, now + agent.robot.dwell)

    def _note_additions(self, theirs: Journal) -> None:
        """Expect a removed robot if the other was told to add it while this one was not there."""
        in_charge = self._safety.role is Role.IN_CHARGE
        basis = self._skipped.start - 1 if in_charge else self._basis
        if theirs.revision > theirs.basis >= basis:
            roster = self._roster
            for name in sorted(theirs.robots & roster.removed & roster.known.keys()):
                if ("remove", name) not in self._ordered:
                    roster.add(roster.known[name])
                    self._revise()

    def _restrictions(self) -> Journal:
        """As much of its own journal as `_restrict` reads."""
        held, closed = frozenset(self.held), frozenset(self._dispatcher.closed)
        return Journal(
            revision=self._revision, stopped=self.stopped, held=held, closed_lanes=closed
        )

    def _restrict(self, later: Journal) -> None:
        self.stopped |= later.stopped
        self.held |= later.held & self._roster.robots.keys()
        self._dispatcher.closed |= self._dispatcher.on_the_map(later.closed_lanes)
        self._revision, self._changed = max(self._revision, later.revision), True
        if self._safety.role is Role.IN_CHARGE:
            self._revise()

    def _revise(self) -> None:
        # By the clock, so that a journal left from another day is always the older.
        self._revision, self._changed = max(self._revision + 1, int(self._now * 1000)), True
        if self._safety.role is Role.IN_CHARGE:
            self._basis = self._revision

    def _expect_removed_robots(self) -> None:
        removed = self._roster.removed
        self._roster.set_removed({name for name in removed if ("remove", name) in self._ordered})

    def _restore(self, progress: Mapping[str, Progress]) -> None:
        dispatcher = self._dispatcher
        for name, robot in self._roster.robots.items():
            if name in progress or name in dispatcher.agents:
                agent = dispatcher.enrol(robot)
                own, fresh = progress.get(name), beginning(agent)
                valid = (
                    own
                    and own.identity == fresh.identity
                    and (not own.goal or dispatcher.knows(own.goal))
                )
                restore(agent, own if own and valid else fresh)
        dispatcher.start_afresh()


def _is_new(tracked: Tracked, robot: Robot) -> bool:
    state = tracked.state
    if state is None or state.manager:
        return False
    model = robot.course.model
    return robot.course.deviation(robot.start, state.x, state.y, state.yaw) <= model.margin
