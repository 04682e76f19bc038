"""Signs of life during long work."""

import io
import sys
import threading

from intersection_manager.cli import progress


def test_slow_work_shows_on_a_terminal(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "reading [" in text:
                shown.set()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "_SHOW_AFTER", 0.01)
    with progress.waiting("reading"):
        assert shown.wait(30)
