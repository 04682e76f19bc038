"""Any command may be the last: the base then keeps its speed until the watchdog stops it."""

from collections import deque
from typing import NamedTuple

from ..geometry.model import Model
from .lag import declared_lag
from .velocity_profiler import VelocityProfiler, travel


class _Sent(NamedTuple):
    """A `command` [m/s], and how far and how fast the base was driving as it took effect."""

    time: float
    driven: float
    speed: float
    command: float


class FailSafeSpeedLimiter:
    """Caps each command so that it would be safe as the last, however late the ticks come.

    It follows, by the clock, the base that is the slowest to stop. The pilot plans for punctual
    ticks, and with those the cap takes nothing away. At each tick: `advance`, `cap`, `note`.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._lag = model, declared_lag(model)
        self._base = VelocityProfiler(model, model.watchdog_latency)
        self.speed = 0.0
        """[m/s] Of that base, once the commands that are under way have reached it."""
        self._now = self._driven = self._here = 0.0
        """It has `_driven` so far [m] without its lag, and is `_here` with it."""
        self._sent: deque[_Sent] = deque()

    def advance(self, now: float) -> float:
        """Returns how far [m] the wheels have come since the last tick, at most."""
        sent, self._now, before = self._sent, now, self._here
        if sent and now < sent[-1].time:  # The clock was set back.
            sent.clear()
        if sent:
            self._driven, self.speed = self._after(sent[-1], now - sent[-1].time)
        while len(sent) > 1 and sent[1].time <= now - self._lag:
            sent.popleft()
        if sent:
            self._here = self._after(sent[0], now - self._lag - sent[0].time)[0]
        return self._here - before

    def cap(self, speed: float, room: float) -> float:
        """The most, up to `speed` [m/s], with which the robot stops within `room` [m] of here.

        With less room than the last command needed, as after noise, it only gets no further.
        """
        if sent := self._sent:
            driven, left = self._after(sent[-1], self._model.watchdog_latency)
            stop = driven + left**2 / (2 * self._model.finite_braking)
            room = max(self._here + room, stop) - self._driven
        self._base.speed = self.speed
        self._base.advance(room, speed)
        return min(speed, self._base.speed)

    def note(self, command: float) -> None:
        """The speed [m/s] that is sent."""
        self._sent.append(
            _Sent(time=self._now, driven=self._driven, speed=self.speed, command=command)
        )

    def _after(self, sent: _Sent, duration: float) -> tuple[float, float]:
        """How far [m] the base has driven, and its speed, if no other command follows."""
        model = self._model
        held = min(max(duration, 0.0), model.watchdog_latency)
        braking = model.finite_braking
        rate = model.finite_acceleration if sent.command > sent.speed else braking
        distance, speed = travel(sent.speed, sent.command, rate, held)
        if duration > held:
            further, speed = travel(speed, 0.0, braking, duration - held)
            distance += further
        return sent.driven + distance, speed
