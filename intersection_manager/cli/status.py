"""`status`: what each robot of a running manager is doing, and why."""

import os
import shutil
import sys
from argparse import Namespace
from typing import TYPE_CHECKING, NoReturn

from .fleet import chosen_fleet
from .status_table import headlines, screenful, table

if TYPE_CHECKING:
    from ..nodes.status_listener import StatusListener

_REFRESH_PERIOD = 0.2
_STALE_AFTER = 1.5
"""After this long [s] without a status, the table is marked as old."""

_ENTER_ALTERNATE_SCREEN = "\x1b[?1049h\x1b[?25l"
_LEAVE_ALTERNATE_SCREEN = "\x1b[?25h\x1b[?1049l"
_CURSOR_HOME = "\x1b[H"
_CLEAR_LINE = "\x1b[K"
_CLEAR_BELOW = "\x1b[J"


def run(arguments: Namespace) -> int:
    with chosen_fleet(arguments.demo, harmless=True) as fleet:
        from ..nodes.status_listener import StatusListener  # Only now is ROS known to be there.

        title = [fleet] if fleet else []
        with StatusListener.connected(arguments.namespace, arguments.timeout) as listener:
            status = listener.first()
            if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not arguments.once:
                _watch(listener, title)
    print(*title, *headlines(status), "", *table(status.robots), sep="\n")
    return 0


def _watch(listener: "StatusListener", title: list[str]) -> NoReturn:
    """Keep the table up to date until Ctrl-C."""
    print(_ENTER_ALTERNATE_SCREEN, end="")
    try:
        while True:
            screen = f"{_CLEAR_LINE}\n".join(_screen(listener, title))
            print(_CURSOR_HOME + screen, end=_CLEAR_BELOW, flush=True)
            listener.wait(_REFRESH_PERIOD)
    finally:
        print(_LEAVE_ALTERNATE_SCREEN, end="", flush=True)


def _screen(listener: "StatusListener", title: list[str]) -> list[str]:
    status = listener.latest
    silence = listener.silence
    assert status is not None
    warning = [f"NO WORD from the manager for {silence:.0f} s"] if silence > _STALE_AFTER else []
    columns, lines = shutil.get_terminal_size()
    # Clearing after a full line would take its last letter too.
    return screenful([*title, *warning, *headlines(status), ""], status.robots, columns - 1, lines)
