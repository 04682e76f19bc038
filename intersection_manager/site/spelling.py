"""Puts names into messages, and suggests the right name for one that does not exist."""

from collections.abc import Collection
from difflib import get_close_matches

_MOST_LISTED = 16
_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    """Return the text in quotes, on one line, and cut short if it is long."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)


def listed(names: Collection[str], most: int = _MOST_LISTED) -> str:
    """Return the first `most` names in quotes, and how many more there are."""
    shown = ", ".join(map(quoted, list(names)[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def hint(name: str, known: Collection[str]) -> str:
    """Suggest the likeliest of the `known` names, or else list them all, in brackets."""
    by_lower_case = {other.lower(): other for other in known}
    if close := get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.7):
        return f"(did you mean {quoted(by_lower_case[close[0]])}?)"
    return f"(choose from {listed(known)})" if known else "(there are none)"


def no_such(kind: str, name: str, known: Collection[str]) -> str:
    """Say that there is no such `kind` of thing, for example no robot, and give a hint."""
    return f"no {kind} named {quoted(name)} {hint(name, known)}"
