"""The changes of role that a manager decides on: calling the roll, and giving that up.

STANDBY    -> ROLL_CALL  Every robot is heard, and none of them hears another manager.
ROLL_CALL  -> STANDBY    Some robot has not been able to answer for too long.
IN_CHARGE  -> ROLL_CALL  A stranded robot can only be admitted if all are placed anew.

The safety core makes the other changes itself. It takes charge when a roll call is over, stands
by when it hears of a higher term, and calls the roll when no witness is left.
"""

from ..ordering.coordinator import Coordinator
from ..safety.core import Role, SafetyCore
from .admission_queue import AdmissionQueue
from .journal_replica import JournalReplica
from .standby import Standby


class Takeover:
    """Changes the manager's role. `simulated` says that the bases start anew with every run."""

    def __init__(
        self,
        safety: SafetyCore,
        standby: Standby,
        replica: JournalReplica,
        admission_queue: AdmissionQueue,
        simulated: bool,
    ) -> None:
        self._safety = safety
        self._standby = standby
        self._replica = replica
        self._admission_queue = admission_queue
        self._simulated = simulated

    def step(self, now: float, coordinator: Coordinator | None, shutting_down: bool) -> None:
        """Change the role if that is due at `now` [s]."""
        self._safety.records.review_absences(now)
        if self._safety.role is Role.IN_CHARGE:
            self._standby.note_in_charge()
            is_stranded = coordinator and self._admission_queue.needs_roll_call(coordinator, now)
            if is_stranded and not self._standby.has_objections(now):
                self._admission_queue.note_roll_call()
                self._safety.call_roll("a robot can only be placed if all are placed anew")
        elif self._safety.role is Role.ROLL_CALL:
            self._check_journal(now)
            if self._standby.should_give_up(now):
                self._safety.stand_by("the roll call cannot be completed")
        elif self._standby.should_call_roll(now) and not shutting_down:
            self._replica.begin_new_run_if_due(self._simulated)
            self._check_journal(now)
            # Either of those two may have brought back removed robots, which have to answer too.
            if not self._standby.has_objections(now):
                self._safety.call_roll("no other manager leads the fleet")

    def _check_journal(self, now: float) -> None:
        self._replica.check_against_robots()
        # The check may have discarded the records by which absent robots were excused.
        self._safety.records.review_absences(now)
