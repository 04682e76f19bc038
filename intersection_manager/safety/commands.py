"""The commands of one step: for each robot, its permit or an order to brake."""

import math
from collections.abc import Iterable

from ..protocol.messages import NO_REVISION, Command, State
from .algorithm1 import Permits
from .bounds import Bounds
from .leadership import Leadership
from .robot_track import RobotTrack


def make_commands(
    tracks: Iterable[RobotTrack],
    permits: Permits | None,
    *,
    leadership: Leadership,
    bounds: Bounds | None,
    lifetime: float,
    revision: int,
) -> list[Command]:
    """Answer every robot that has been heard. `permits` and `bounds` are None in a roll call."""
    commands = []
    for track in tracks:
        state = track.state
        if state is None:
            continue
        slot = track.slot
        if slot and permits and permits.accelerate.item(slot.index):
            accelerate = True
            stop_by = permits.stop_by.item(slot.index)
            advised_speed = permits.advised_speed.item(slot.index)
        else:
            accelerate = False
            stop_by = bounds.max_stop_s.item(slot.index) if slot and bounds else track.max_stop_s
            advised_speed = math.inf
        # What controllers repeat of the journal is evidence for later managers. So only a manager
        # that is in charge of a robot tells it the revision.
        is_in_charge = bounds is not None and track.name not in leadership.unconfirmed
        commands.append(
            Command(
                robot=track.name,
                session=state.session,
                manager=leadership.term,
                sequence=leadership.sequence,
                accelerate=accelerate,
                lapses=state.stamp + lifetime,
                stop_by=stop_by,
                speed=advised_speed,
                s=track.s,
                on_floor=slot is not None and is_in_charge,
                clear_fault=track.faults.reset_pending,
                route_id=track.route.id,
                route=track.course.path if _needs_route(track, state) else None,
                route_start=track.route.start,
                revision=revision if is_in_charge else NO_REVISION,
                lost=track.route_revoked,
                manual=track.joystick.is_granted,
            )
        )
    return commands


def _needs_route(track: RobotTrack, state: State) -> bool:
    """Tell whether the robot is to drive a mission's route that it has not reported yet."""
    if state.route_id == track.route.id or not track.route.id or track.route_revoked:
        return False
    # A robot with no bounds that names another route is taken at its word instead.
    return track.slot is not None or not state.route_id
