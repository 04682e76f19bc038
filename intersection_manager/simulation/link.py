"""A radio link that delays, loses, doubles and reorders messages."""

import math
import random
from collections import defaultdict
from typing import Generic, TypeVar

from ..protocol.messages import Command, State
from ..site.disturbances import Disturbances

Message = TypeVar("Message", State, Command)

_ROUNDING = 1e-9


class RadioLink(Generic[Message]):
    """One direction of a link. A message is handled at the first step at or after its arrival.

    A message is sent `lead` [s] before the step at which it could first be handled.
    """

    def __init__(
        self, disturbances: Disturbances, step: float, rng: random.Random, lead: float = 0.0
    ) -> None:
        self._disturbances = disturbances
        self._step = step
        self._lead = lead
        self._rng = rng
        _, longest_delay = disturbances.delay
        self._is_perfect = not (longest_delay or disturbances.loss or disturbances.duplication)
        self._in_transit: defaultdict[int, list[Message]] = defaultdict(list)
        """The messages that are on their way, by the number of the step at which they arrive."""

    def transmit(self, messages: list[Message], step_number: int) -> list[Message]:
        """Send messages at this step, and return the messages that arrive by this step."""
        sent = self._outside_blackouts(messages, step_number)
        if self._is_perfect:
            return sent
        for message in sent:
            if self._rng.random() < self._disturbances.loss:
                continue
            copies = 2 if self._rng.random() < self._disturbances.duplication else 1
            for _ in range(copies):
                delay = self._rng.uniform(*self._disturbances.delay) - self._lead
                arrival = step_number + math.ceil(delay / self._step - _ROUNDING)
                self._in_transit[arrival].append(message)
        arrived = self._in_transit.pop(step_number, [])
        self._rng.shuffle(arrived)
        return self._outside_blackouts(arrived, step_number)

    def _outside_blackouts(self, messages: list[Message], step_number: int) -> list[Message]:
        now = step_number * self._step + _ROUNDING
        cut_off = {
            blackout.robot
            for blackout in self._disturbances.blackouts
            if blackout.at <= now < blackout.at + blackout.duration
        }
        if not cut_off:
            return messages
        if None in cut_off:  # A blackout that names no robot is for all of them.
            return []
        return [message for message in messages if message.robot not in cut_off]
