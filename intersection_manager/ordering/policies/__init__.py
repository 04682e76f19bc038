"""The policies. A policy only times claims and holds robots back, so none can cause a collision."""

from ..policy import Policy
from .first_come import FirstCome
from .order_of_entry import OrderOfEntry
from .scheduled.policy import Scheduled

POLICIES: dict[str, type[Policy]] = {
    "scheduled": Scheduled,
    "order_of_entry": OrderOfEntry,
    "first_come": FirstCome,
}
"""The policies by name. The first is the default."""
