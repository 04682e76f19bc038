"""Who goes first. A policy only times claims and holds robots back; safety is the planner's."""

from .base_policy import BasePolicy
from .first_come import FirstCome
from .order_of_entry import OrderOfEntry
from .scheduled.policy import Scheduled

POLICIES: dict[str, type[BasePolicy]] = {
    "scheduled": Scheduled,
    "order_of_entry": OrderOfEntry,
    "first_come": FirstCome,
}
"""By name; the first is the default."""
