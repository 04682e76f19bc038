"""Works out the full names of nodes and topics, as ROS would."""

import re
from collections.abc import Iterable

from ..errors import InputError
from ..site.spelling import quoted

Remapping = tuple[str, str]

_FULL_NAME = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


def parts(name: str) -> list[str]:
    return [part for part in name.split("/") if part]


def join(*names: str) -> str:
    return "/" + "/".join(parts("/".join(names)))


def enter(outer: str, inner: str) -> str:
    """Return the namespace `inner` within `outer`, or `outer` if that already ends with `inner`."""
    if outer.endswith(f"/{inner.rstrip('/')}"):
        return outer
    namespace = join(inner) if inner.startswith("/") else join(outer, inner)
    if namespace != "/" and not _FULL_NAME.fullmatch(namespace):
        raise _invalid(inner, "namespace")
    return namespace


def full_topic(topic: str, node: str) -> str:
    """Return the full name of `topic`, for the node whose full name is `node`."""
    name = _expand(topic, node)
    if not _FULL_NAME.fullmatch(name):
        raise _invalid(topic, "topic")
    return name


def remapped(topic: str, node: str, rules: Iterable[Remapping]) -> str:
    """Return the full name of the node's `topic`, under the first rule that matches it."""
    for source, target in rules:
        only_for, _, name = source.replace("rostopic://", "").rpartition(":")
        if only_for in ("", parts(node)[-1]) and _expand(name, node) == _expand(topic, node):
            return full_topic(target, node)
    return full_topic(topic, node)


def _expand(topic: str, node: str) -> str:
    namespace, _, name = node.rpartition("/")
    topic = topic.replace("{ns}", namespace).replace("{node}", name)
    if topic.startswith("~"):
        return node + topic[1:]
    return topic if topic.startswith("/") else f"{namespace}/{topic}"


def _invalid(name: str, kind: str) -> InputError:
    return InputError(
        f"{quoted(name)} is not a valid {kind}: use letters, digits and underscores, "
        "with single slashes between names that do not begin with a digit"
    )
