"""Terms: the numbers by which a robot tells which manager leads the fleet.

A term is one manager's period of leadership, as in Raft. It travels as a single integer, which
packs an epoch and the manager's id. A later epoch gives a higher term, and the id breaks a tie.
"""

MANAGER_IDS = 1 << 32
"""A manager draws its id below this number when it starts."""

NO_TERM = 0
"""A controller reports this term until it obeys a manager."""

_SHORTEST_TIMEOUT = 1.0
_TIMEOUT_STEPS = 10


def make_term(epoch: int, manager_id: int) -> int:
    """Pack an epoch, which counts from 1, and a manager's id into a term."""
    return epoch * MANAGER_IDS + manager_id


def epoch_of(term: int) -> int:
    return term // MANAGER_IDS


def manager_id_of(term: int) -> int:
    return term % MANAGER_IDS


def is_same_manager(term: int, other_term: int) -> bool:
    """Tell whether one run of one manager began both terms."""
    return manager_id_of(term) == manager_id_of(other_term)


def manager_timeout(step: float) -> float:
    """Return how long [s] a robot stays with a manager that has fallen silent."""
    return max(_SHORTEST_TIMEOUT, _TIMEOUT_STEPS * step)
