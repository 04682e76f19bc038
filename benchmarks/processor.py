"""What another process has cost."""

import os
from pathlib import Path


def cpu_time(pid: int) -> float:
    """[s] Of all its threads, DDS's included."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
