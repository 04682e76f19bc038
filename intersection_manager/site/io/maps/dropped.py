"""Words the remarks on what a map's file says and its lane graph leaves out."""

from collections.abc import Iterable, Mapping

from ...spelling import listed

_MOST_NAMES_SHOWN = 5


def dropped_lines(found: Mapping[str, Iterable[object]]) -> list[str]:
    """Return a line for each remark that has names, with their number and the first few.

    Only text counts as a name, since what is ignored anyway is no reason to refuse a map.
    """
    lines = []
    for remark, values in found.items():
        names = dict.fromkeys(value for value in values if value and isinstance(value, str))
        if names:
            lines.append(f"{remark} ({len(names):,}): {listed(names, _MOST_NAMES_SHOWN)}")
    return lines
