"""The command line, in a process of its own, against the fleet of a rig."""

import subprocess
import sys
from pathlib import Path

from ros_rig import HANG

import intersection_manager


def start_command(rig, *words):
    command = [sys.executable, "-m", "intersection_manager", *words, "--no-demo"]
    process = subprocess.Popen(
        [*command, "--timeout", str(HANG)],
        cwd=Path(intersection_manager.__file__).parents[1],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    rig.processes.append(process)
    return process


def outcome(rig, process):
    """The exit status, the output and the errors."""
    rig.until(lambda: process.poll() is not None)
    output, errors = process.communicate()
    return process.returncode, output.strip(), errors.strip()


def run_command(rig, *words):
    return outcome(rig, start_command(rig, *words))
