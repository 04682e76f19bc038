"""Combines the user's settings from arguments, parameter files and outer launch files.

ROS cannot be left to combine them, for three reasons. The launch itself needs the scenario. Some
values must agree between nodes. And to ROS, a section that names a node beats a launch argument.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError
from ..site.io.entry import DocumentNode, Entry
from ..site.spelling import quoted
from .names import Remapping, enter
from .parameter_file import Section, read_sections
from .parameters import Parameters

Declared = TypeVar("Declared", bound=Parameters)
Arguments = Mapping[str, str]


class Scope(NamedTuple):
    """What the launch files around ours have set."""

    namespace: str = "/"
    """The namespace that `PushRosNamespace` has set."""
    parameters: Sequence[tuple[str, object] | str] = ()
    """Each `SetParameter` as a name and a value, and each `SetParametersFromFile` as a file."""
    remappings: Sequence[Remapping] = ()
    """The rules that `SetRemap` has set."""
    substitute: Callable[[str], str] = str
    """This carries out substitutions such as `$(find-pkg-share …)`."""
    warn: Callable[[str], object] = lambda note: None


TOP = Scope()
"""The scope of a launch file that no other includes."""


class Settings:
    """The user's settings. The order of precedence is arguments, `params_file`, scope, defaults."""

    def __init__(self, given: Arguments, scope: Scope, defaults: Arguments | None = None) -> None:
        # Launch files pass on an empty text for what their own user has not given.
        given = {name: text for name, text in given.items() if text or name == "state_folder"}
        self.scope = scope
        self.namespace = enter(scope.namespace, given.get("namespace", ""))
        self._defaults = {name: _entry(text) for name, text in (defaults or {}).items()}
        self._shared: dict[str, Entry] = {}
        self._sections = [section for source in scope.parameters for section in _read(source)]
        if "params_file" in given:
            self._sections += read_sections(given["params_file"])
        self._sections.append(Section("/**", {name: _entry(text) for name, text in given.items()}))

    def find(self, name: str, node: str) -> Entry | None:
        """Return what the user has set a parameter to, for the node whose full name is `node`."""
        for section in reversed(self._sections):
            if name in section.values and section.is_for(node):
                return self._scalar(name, section.values[name])
        return None

    def share(self, name: str, kind: type, nodes: Collection[str]) -> bool:
        """Make a value that is set for any of `nodes` hold for all. Return False if none is set."""
        found = {}
        for node in nodes:
            if entry := self.find(name, node):
                found[_parse(name, entry, kind)] = entry
        if len(found) > 1:
            first, second, *_ = found.values()
            other = first.error(f"it is {quoted(str(first.node.value))}")
            raise second.error(f"{name} must be the same for every node, but at {other}")
        self._shared.update((name, entry) for entry in found.values())
        return bool(found)

    def force(self, name: str, value: bool, reason: str) -> None:
        """Set a shared switch that this launch needs, and warn if the user has set otherwise."""
        entry = self._shared.get(name)
        if entry and _parse(name, entry, bool) is not value:
            self.scope.warn(str(entry.error(f"{name} is {str(value).lower()} here: {reason}")))
        self._shared[name] = _entry(str(value))

    def switch(self, name: str) -> bool | None:
        """Return the value of a shared switch, or None if it is not set."""
        return read_switch(name, self._shared[name]) if name in self._shared else None

    def read(self, kind: type[Declared], node: str) -> Declared:
        """Return the node's parameters. The error for an invalid one says where it was set."""
        found = {}
        values = {}
        for field in fields(kind):
            name = field.name
            entry = self._shared.get(name) or self.find(name, node) or self._defaults.get(name)
            if entry:
                found[name] = entry
                values[name] = _parse(name, entry, type(field.default))
        try:
            return kind(**values)
        except InputError as error:
            blamed = (entry for name, entry in found.items() if f"parameter {name} " in str(error))
            raise next(blamed, _entry("")).error(str(error)) from None

    def check_sections(self, node: str, known: Collection[str]) -> None:
        """Point out what was probably meant for the node, and would have no effect on it."""
        meant = [section for section in self._sections if section.mentions(node)]
        own = [section for section in meant if section.is_for(node)]
        if meant and not own:
            patterns = ", ".join(quoted(section.pattern) for section in meant)
            self.scope.warn(f"the parameters for {patterns} do not apply to {node}")
        for name, entry in (item for section in own for item in section.values.items()):
            if name not in known:
                cause = f"{node} has no parameter {quoted(name)}"
                place = replace(entry, keys="")
                if close := get_close_matches(name, known, n=1, cutoff=0.8):
                    raise place.error(f"{cause} (did you mean '{close[0]}'?)")
                self.scope.warn(str(place.error(cause)))

    def _scalar(self, name: str, entry: Entry) -> Entry:
        text, line = entry.node
        place = replace(entry, keys="")
        if not isinstance(text, str):
            raise place.error(f"{name} needs a single value")
        if line and "$(" in text:  # Only files have lines. Launch has substituted in all the rest.
            with place.blamed():
                text = self.scope.substitute(text)
        return Entry(DocumentNode(text, line), entry.file)


def is_set(switch: str, given: Arguments) -> bool:
    """Return whether a launch argument is true."""
    return read_switch(switch, _entry(given.get(switch) or "false"))


def read_switch(name: str, entry: Entry) -> bool:
    value = _parse(name, entry, bool)
    if not isinstance(value, bool):
        raise entry.error(f"{name} must be true or false, not {value!r}")
    return value


def _read(source: tuple[str, object] | str) -> list[Section]:
    if isinstance(source, str):
        return read_sections(source)
    node, _, name = source[0].rpartition(":")
    return [Section(node or "/**", {name: _entry(str(source[1]), "SetParameter")})]


def _entry(text: str, origin: str = "") -> Entry:
    return Entry(DocumentNode(text), origin)


def _parse(name: str, entry: Entry, kind: type) -> Any:
    """Return the value that the entry stands for, or else its text, which `Parameters` refuses."""
    text = str(entry.node.value)
    with suppress(InputError, ValueError, RuntimeError):
        if name == "scenario" and text:  # A shell does not expand the tilde in scenario:=~/a.yaml.
            return str(Path(text).expanduser().absolute())
        return entry.flag() if kind is bool else kind(text)
    return text
