"""Lines that tell the user what a map says in vain."""

from collections.abc import Iterable, Mapping

from ...spelling import listed

_SHOWN = 5


def dropped_lines(found: Mapping[str, Iterable[object]]) -> list[str]:
    """Each remark that has names, with their number and the first few.

    Only text counts as a name: what is ignored anyway is no reason to refuse a map.
    """
    lines = []
    for remark, values in found.items():
        if names := dict.fromkeys(value for value in values if value and isinstance(value, str)):
            lines.append(f"{remark} ({len(names):,}): {listed(names, _SHOWN)}")
    return lines
