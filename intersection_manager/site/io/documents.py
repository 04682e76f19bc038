"""Parses YAML and JSON into entries, within bounds on size and depth.

YAML is built from the parser's events: PyYAML's own loaders lose line numbers and doubled keys,
read scalars by YAML 1.1, and recurse as deep as the file nests.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from ...errors import InputError
from ...input_files import UNDECODED
from .. import limits
from ..spelling import quoted
from .entry import DocumentNode, Entry

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"~", "null", "Null", "NULL"}
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")
}
_TOO_DEEP = f"the file is nested more than {limits.NESTING} levels deep"
_TOO_MANY = f"the file has more than the limit of {limits.VALUES:,} values"


def is_json(text: str, file: str) -> bool:
    """Whether the text begins like JSON, or the file is named like it."""
    return bool(re.match(r'\s*\{\s*"', text)) or file.lower().endswith("json")


def parse_yaml(text: str, file: str) -> Entry:
    """Parse a file with one YAML document. `file` is its name, for errors."""
    first, *others = parse_yaml_stream(text, file)
    if others:
        raise others[0].error("a second YAML document begins here, and only one is allowed")
    return first


def parse_yaml_stream(text: str, file: str) -> list[Entry]:
    """Parse the documents that `---` separates. There is at least one."""
    try:
        return [Entry(node, file) for node in _Composer(file).compose(text)]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise InputError(
            f"{file}:{line}: control character U+{error.character:04X} is not allowed; remove it"
        ) from None


def parse_json(text: str, file: str) -> Entry:
    """Parse a JSON file. Its entries have no line numbers."""
    count = 0

    def convert(value: Any, depth: int) -> DocumentNode:
        nonlocal count
        count += 1
        if depth > limits.NESTING:
            raise InputError(f"{file}: {_TOO_DEEP}")
        if count > limits.VALUES:
            raise InputError(f"{file}: {_TOO_MANY}")
        if isinstance(value, dict):
            return DocumentNode({key: convert(item, depth + 1) for key, item in value.items()})
        if isinstance(value, list):
            return DocumentNode([convert(item, depth + 1) for item in value])
        return DocumentNode(None if value is None else str(value))

    try:
        return Entry(convert(json.loads(text, parse_int=str, parse_float=str), 0), file)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}:{error.lineno}: not valid JSON: {_explain_json_error(error)}"
        ) from None
    except RecursionError:
        raise InputError(f"{file}: {_TOO_DEEP}") from None


def _explain_json_error(error: json.JSONDecodeError) -> str:
    before = error.doc[: error.pos].rstrip()
    after = error.doc[error.pos :].strip()
    if not after:
        return "the file ends too soon" if before else "the file is empty"
    if after.startswith("```"):
        return "remove the ``` lines around it"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one"
    if re.match(r",\s*[]}]", before[-1:] + after):
        return "remove the comma before the closing bracket"
    if before.endswith(UNDECODED):
        return "save the file as UTF-8"
    return error.msg


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    cause = error.problem
    if lines[line - 1].lstrip(" ").startswith("\t"):
        cause = "indent with spaces, not tabs"
    elif "\xa0" in lines[line - 1] + lines[line - 2]:
        cause = "this line or the one above has a no-break space (U+00A0); retype it"
    elif lines[line - 1].startswith("```"):
        cause = "remove the ``` lines around it"
    elif error.context_mark and error.context_mark.line + 1 < line:
        cause = f"{cause}, {error.context} from line {error.context_mark.line + 1}"
    return InputError(f"{file}:{line}: not valid YAML: {cause}")


@dataclass(slots=True)
class _OpenCollection:
    """A list or mapping whose end is still to come. A mapping's keys and values alternate."""

    line: int
    anchor: str | None
    count_before: int
    """The number of values in the file before this collection began."""
    children: list[DocumentNode] = field(default_factory=list)


class _Anchored(NamedTuple):
    """A node that has an anchor, and the number of values in it."""

    node: DocumentNode
    size: int


class _Composer:
    """Builds nodes from the parser's events.

    Aliases share their node, but count as if expanded, since the readers walk each use.
    """

    def __init__(self, file: str) -> None:
        self._file = file
        self._count = 0
        self._anchors: dict[str, _Anchored] = {}
        self._open = [_OpenCollection(line=1, anchor=None, count_before=0)]

    def compose(self, text: str) -> list[DocumentNode]:
        for event in yaml.parse(text, _PARSER):
            if isinstance(event, yaml.NodeEvent):
                self._begin(event)
            elif isinstance(event, yaml.CollectionEndEvent):
                self._end(is_mapping=isinstance(event, yaml.MappingEndEvent))
        documents = [node for node in self._open[0].children if node.value]
        if not documents:
            raise self._error(1, "the file is empty")
        return documents

    def _begin(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(line, f"no anchor &{event.anchor} is complete before this alias")
            node, size = self._anchors[event.anchor]
            self._count += size
            self._add(DocumentNode(node.value, line), anchor=None, size=size)
        elif event.tag not in _TAGS:
            raise self._error(line, f"the tag {quoted(event.tag)} is not supported")
        elif isinstance(event, yaml.ScalarEvent):
            is_null = event.value in _NULLS and not event.style
            self._count += 1
            self._add(DocumentNode(None if is_null else event.value, line), event.anchor, size=1)
        elif len(self._open) > limits.NESTING:
            raise self._error(line, _TOO_DEEP)
        else:
            self._open.append(
                _OpenCollection(line=line, anchor=event.anchor, count_before=self._count)
            )
            self._count += 1
        if self._count > limits.VALUES:
            raise self._error(line, f"{_TOO_MANY}, with aliases expanded")

    def _end(self, is_mapping: bool) -> None:
        ended = self._open.pop()
        node = DocumentNode(
            self._mapping(ended.children) if is_mapping else ended.children, ended.line
        )
        self._add(node, ended.anchor, self._count - ended.count_before)

    def _add(self, node: DocumentNode, anchor: str | None, size: int) -> None:
        self._open[-1].children.append(node)
        if anchor:
            self._anchors[anchor] = _Anchored(node, size)

    def _mapping(self, children: list[DocumentNode]) -> dict[str, DocumentNode]:
        mapping: dict[str, DocumentNode] = {}
        for (key, line), node in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, str):
                raise self._error(line, "a key must be a name")
            if key in mapping:
                first = mapping[key].line
                raise self._error(line, f"duplicate key {quoted(key)} (first on line {first})")
            mapping[key] = DocumentNode(node.value, line)
        if merged := mapping.pop("<<", None):
            for source in merged.value if isinstance(merged.value, list) else [merged]:
                if not isinstance(source.value, dict):
                    raise self._error(merged.line, "'<<' merges only mappings")
                for key, node in source.value.items():
                    mapping.setdefault(key, node)
        return mapping

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._file}:{line}: {cause}")
