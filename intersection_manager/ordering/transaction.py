"""The two ways to change claims and priorities without making a deadlock.

`claim_last` ranks a new claim below all others. That takes nothing from anybody, so it needs no
check. Every other change goes through `try_change`, which keeps it only if robots are still sure
to get far enough.
"""

from collections.abc import Callable, Iterable

from ..errors import Refusal
from ..geometry.arrays import Floats
from ..safety.view import RobotSlot
from .traffic import Stretch, Traffic


def claim_last(traffic: Traffic, slot: RobotSlot, stretch: Stretch, rest: float) -> None:
    """Extend a claim, below everybody. The caller has found that it takes the robot to `rest`."""
    traffic.requests.claim(slot, stretch.claim_end)
    traffic.policy_state.clear_by[slot.index] = stretch.clear_by
    traffic.reachability.raise_to(slot, rest)


def try_change(
    traffic: Traffic,
    change: Callable[[], Floats | None],
    recompute: Iterable[RobotSlot] | None = None,
) -> None:
    """Make some claims and reversals, check the reachability, and commit or roll back.

    `change` makes the requests. It returns, by slot, how far robots must then be sure to get, or
    None if nobody can have lost anything. If a robot falls short, or if `change` raises a
    `Refusal`, everything is rolled back and a `Refusal` is raised.

    A rollback restores the assured distances as they were. If robots are given in `recompute`, it
    works theirs out afresh instead, which also takes in how far they have driven meanwhile.
    """
    reachability = traffic.reachability
    reachability.settle()
    assured_before = reachability.assured.copy()
    clear_by_before = traffic.policy_state.clear_by.copy()

    def change_and_check() -> None:
        required = change()
        if required is None:
            return
        reachability.settle()
        names = [slot.name for slot in reachability.short_of(required)]
        if names:
            raise Refusal(f"the change would leave {names[0]} stuck", *names)

    try:
        traffic.requests.attempt(change_and_check)
    except Refusal:
        traffic.policy_state.clear_by[:] = clear_by_before
        if recompute is None:
            reachability.assured[:] = assured_before
        else:
            reachability.recompute(recompute)
        raise


def claim_on_trial(traffic: Traffic, slot: RobotSlot, stretch: Stretch) -> None:
    """Within `try_change`, extend a claim below everybody, however far that takes the robot."""
    for conflict in traffic.view.new_conflicts(slot, stretch.claim_end):
        if not traffic.allows(conflict):
            raise Refusal(f"{conflict.higher} is in the way of {slot}", conflict.higher.name)
    traffic.requests.claim(slot, stretch.claim_end)
    traffic.policy_state.clear_by[slot.index] = stretch.clear_by
    traffic.reachability.refresh([slot])


def reverse_on_trial(traffic: Traffic, row: int) -> None:
    """Within `try_change`, reverse a priority and bring the reachability up to date."""
    traffic.requests.reverse(row)
    priority = traffic.priorities.rows[row]
    traffic.reachability.recompute([priority.higher, priority.lower])
