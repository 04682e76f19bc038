"""Reads the rows of Open-RMF's files: vertices, and the lanes, doors and measurements."""

from ..entry import DocumentNode, Entry


def read_parameters(row: Entry) -> Entry:
    """Return the mapping that ends a row, with each `[type, value]` reduced to its value."""
    last = row.row("a list of at least 2", 2)[-1]
    given = last.node.value if isinstance(last.node.value, dict) else {}
    values = {
        key: node.value[-1] if isinstance(node.value, list) and node.value else node
        for key, node in given.items()
    }
    return Entry(DocumentNode(values, row.node.line), row.file, row.keys)


def read_ends(row: Entry, vertices: list[Entry]) -> list[int]:
    """Return the indices of the two vertices that a row joins."""
    indices = [item.integer() for item in row.row("[start, end, {...}]", 2)[:2]]
    for index in indices:
        if not 0 <= index < len(vertices):
            raise row.error(
                f"no vertex {index} exists; the level has {len(vertices)}, numbered from 0"
            )
    return indices
