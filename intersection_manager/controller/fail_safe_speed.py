"""Keeps every velocity command safe as the last one that the controller ever sends.

If the controller dies, the base keeps its speed until the watchdog stops it.
"""

from collections import deque
from typing import NamedTuple

from ..geometry.model import Model
from .lag import declared_lag
from .speed_limits import watchdog_speed_limit
from .velocity_profiler import travel


class _SentCommand(NamedTuple):
    """A `command` [m/s], and the `distance` [m] and `speed` of the base as it took effect."""

    time: float
    distance: float
    speed: float
    command: float


class FailSafeSpeedLimiter:
    """Limits each command so that the robot stops in time, however late the ticks come.

    The limiter simulates, by the clock, the base that is the slowest to stop. `SpeedPlanner`
    plans for punctual ticks, and with those the limit takes nothing away. At each tick, call
    `advance`, `limit` and `note_command` in that order.
    """

    def __init__(self, model: Model) -> None:
        self.speed = 0.0
        """The simulated base's speed [m/s], once the commands in flight have reached it."""
        self._model = model
        self._lag = declared_lag(model)
        self._now = 0.0
        self._commanded_distance = 0.0
        """How far [m] the simulated base would have driven if it had no lag."""
        self._driven_distance = 0.0
        """How far [m] it has driven with its lag."""
        self._sent: deque[_SentCommand] = deque()

    def advance(self, now: float) -> float:
        """Simulate the base up to `now`. Return the most [m] it has driven since the last tick."""
        self._now = now
        sent = self._sent
        if sent and now < sent[-1].time:  # The clock was set back.
            sent.clear()
        if not sent:
            return 0.0
        self._commanded_distance, self.speed = self._simulate(sent[-1], now - sent[-1].time)
        while len(sent) > 1 and sent[1].time <= now - self._lag:
            sent.popleft()
        before = self._driven_distance
        self._driven_distance, _ = self._simulate(sent[0], now - self._lag - sent[0].time)
        return self._driven_distance - before

    def limit(self, speed: float, room: float) -> float:
        """Return the most, up to `speed` [m/s], with which the robot stops within `room` [m].

        Noise can leave less room than the last command needed. The robot then only gets no further
        than that command would have taken it.
        """
        model = self._model
        if self._sent:
            distance, held_speed = self._simulate(self._sent[-1], model.watchdog_latency)
            last_stop = distance + held_speed**2 / (2 * model.finite_braking)
            room = max(self._driven_distance + room, last_stop) - self._commanded_distance
        safe_speed = watchdog_speed_limit(
            model, speed=self.speed, held_for=model.watchdog_latency, room=room, target=speed
        )
        return min(speed, safe_speed)

    def note_command(self, command: float) -> None:
        """Note the speed [m/s] that is sent at this tick."""
        sent = _SentCommand(
            time=self._now, distance=self._commanded_distance, speed=self.speed, command=command
        )
        self._sent.append(sent)

    def _simulate(self, sent: _SentCommand, duration: float) -> tuple[float, float]:
        """Return the base's distance [m] and speed [m/s] after a command that no other follows."""
        model = self._model
        held_for = min(max(duration, 0.0), model.watchdog_latency)
        rate = model.finite_acceleration if sent.command > sent.speed else model.finite_braking
        distance, speed = travel(sent.speed, sent.command, rate, held_for)
        if duration > held_for:
            braked, speed = travel(speed, 0.0, model.finite_braking, duration - held_for)
            distance += braked
        return sent.distance + distance, speed
