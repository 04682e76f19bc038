"""Keeps the arguments of one include from reaching the next."""

import inspect
from collections.abc import Collection

from launch.actions import IncludeLaunchDescription, OpaqueFunction

from launch import LaunchContext


def forget_afterwards(names: Collection[str]) -> list[OpaqueFunction]:
    """Return actions that restore these arguments. Call this while the launch file loads.

    An include sets its arguments in the includer's own scope, where no group of ours reaches:
    one robot's `base_stops:=true` would hold for the next.
    """
    context = _context_of_the_include()
    if context is None:  # The file was loaded only to list its arguments.
        return []
    before = dict(context.launch_configurations)

    def restore(context: LaunchContext) -> None:
        for name in names:
            if name in before:
                context.launch_configurations[name] = before[name]
            else:
                context.launch_configurations.pop(name, None)

    return [OpaqueFunction(function=restore)]


def _context_of_the_include() -> LaunchContext | None:
    """Find the context of the include that is loading this file, on the call stack.

    Loading is the last moment before the include sets its arguments, but launch passes nothing.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if isinstance(frame.f_locals.get("self"), IncludeLaunchDescription):
            return frame.f_locals.get("context")
        frame = frame.f_back
    return None
