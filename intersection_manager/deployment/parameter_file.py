"""Reads ROS parameter files, and decides which nodes their sections are for."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..input_files import read_text
from ..site import limits
from ..site.io.documents import parse_yaml
from ..site.io.entry import Entry
from .names import parts

_PARAMETERS_KEY = "ros__parameters"


class Section(NamedTuple):
    """Parameters for the nodes that `pattern` names."""

    pattern: str
    values: dict[str, Entry]

    def is_for(self, node: str) -> bool:
        """Return whether the section applies to the node with this full name.

        A pattern with no leading slash applies in any namespace, as those of Nav2's files do.
        """
        pattern = self.pattern if self.pattern.startswith("/") else f"/**/{self.pattern}"
        return _matches(parts(pattern), parts(node))

    def mentions(self, node: str) -> bool:
        """Return whether the pattern spells out the name of the node, in whichever namespace."""
        return parts(self.pattern)[-1:] == parts(node)[-1:]


def read_sections(file: str) -> list[Section]:
    """Return the file's sections, from the most general to the most specific."""
    text = read_text(Path(file).expanduser(), limits.SCENARIO_BYTES)
    return sorted(_sections(parse_yaml(text, file), []), key=_specificity)


def _sections(entry: Entry, keys: list[str]) -> Iterator[Section]:
    for key, child in entry.named().items():
        if key == _PARAMETERS_KEY and keys:
            yield Section(pattern="/".join(keys), values=child.named())
        elif key != _PARAMETERS_KEY and isinstance(child.node.value, dict):
            yield from _sections(child, [*keys, key])
        else:
            raise child.error(
                f"parameters belong under a node's name or '/**', and then '{_PARAMETERS_KEY}'"
            )


def _specificity(section: Section) -> tuple[int, bool]:
    names = [part for part in parts(section.pattern) if part not in ("*", "**")]
    return len(names), section.pattern.startswith("/") and "*" not in section.pattern


def _matches(pattern: list[str], node: list[str]) -> bool:
    """Match two names. `**` stands for any number of parts, and `*` on either side for one."""
    if pattern[:1] == ["**"]:
        return any(_matches(pattern[1:], node[skipped:]) for skipped in range(len(node) + 1))
    if not (pattern and node):
        return pattern == node
    same = pattern[0] == node[0] or "*" in (pattern[0], node[0])
    return same and _matches(pattern[1:], node[1:])
