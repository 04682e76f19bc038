"""The generated parts of the page: tables, markers, and a note of the machine."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

_PACKAGES = ("numpy", "shapely", "eclipse-sumo")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def percent(share: float) -> str:
    return f"{100 * share:g} %"


def markers(name: str) -> tuple[str, str]:
    return f"<!-- begin {name} -->", f"<!-- end {name} -->"


def fill(page: str, name: str, content: str) -> str:
    """`page` with `content` in place of whatever stood between the markers of `name`."""
    begin, end = markers(name)
    before, _, rest = page.partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise ValueError(f"the page needs '{begin}' and then '{end}'")
    return f"{before}{begin}\n{content}\n{end}{after}"


def provenance(command: str) -> str:
    """Goes under each section, since they can be run at different times and places."""
    versions = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        versions += [f"{package} {found.version}" for found in metadata.distributions(name=package)]
    return f"*`{command}` on {_processor()}, {os.cpu_count()} cores; {', '.join(versions)}.*"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text() if info.exists() else "")
    return model[1] if model else platform.machine()
