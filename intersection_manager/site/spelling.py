"""Messages about names that do not exist."""

from collections.abc import Collection
from difflib import get_close_matches

_LISTED = 16


def quoted(text: str) -> str:
    """In quotes, on one line, and cut short."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Collection[str], most: int = _LISTED) -> str:
    shown = ", ".join(map(quoted, list(names)[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def hint(name: str, known: Collection[str]) -> str:
    """The likeliest of the `known` names, or else all of them, in brackets."""
    by_lower_case = {other.lower(): other for other in known}
    if close := get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.7):
        return f"(did you mean {quoted(by_lower_case[close[0]])}?)"
    return f"(choose from {listed(known)})" if known else "(there are none)"


def no_such(kind: str, name: str, known: Collection[str]) -> str:
    return f"no {kind} named {quoted(name)} {hint(name, known)}"
