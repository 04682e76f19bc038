"""A radio link that delays, loses, doubles and reorders messages."""

import math
import random
from collections import defaultdict
from typing import Generic, TypeVar

from ..protocol.messages import Command, State
from ..site.disturbances import Disturbances

Message = TypeVar("Message", State, Command)


class RadioLink(Generic[Message]):
    """One direction. A message is handled at the first step at or after its arrival.

    It is sent `lead` [s] before the step at which it could first be handled.
    """

    def __init__(
        self, disturbances: Disturbances, step: float, chance: random.Random, lead: float = 0.0
    ) -> None:
        self._faults = disturbances
        self._step = step
        self._lead = lead
        self._chance = chance
        self._perfect = not (disturbances.delay[1] or disturbances.loss or disturbances.duplication)
        self._due: defaultdict[int, list[Message]] = defaultdict(list)

    def carry(self, messages: list[Message], steps: int) -> list[Message]:
        """Send messages at step number `steps`, and return those that arrive by it."""
        faults = self._faults
        chance = self._chance
        now = steps * self._step + 1e-9
        cut = {o.robot for o in faults.blackouts if o.at <= now < o.at + o.duration}

        def connected(batch: list[Message]) -> list[Message]:
            return [m for m in batch if None not in cut and m.robot not in cut] if cut else batch

        if self._perfect:
            return connected(messages)
        for message in connected(messages):
            if chance.random() >= faults.loss:
                for _ in range(1 + (chance.random() < faults.duplication)):
                    late = chance.uniform(*faults.delay) - self._lead
                    self._due[steps + math.ceil(late / self._step - 1e-9)].append(message)
        arrived = self._due.pop(steps, [])
        chance.shuffle(arrived)
        return connected(arrived)
