"""The rules of plain code for which ruff has no check."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "intersection_manager"
MODULES = {
    file.relative_to(SOURCE).as_posix(): ast.parse(file.read_text())
    for file in sorted(SOURCE.rglob("*.py"))
}
PACKAGES = sorted({name.partition("/")[0] for name in MODULES})

MOST_POSITIONAL_ARGUMENTS = 5
LONGEST_COORDINATE = 2
"""Names this short, such as x and y, may be assigned together."""


def has_several_effects(node):
    """Whether it assigns several values at once, which are neither a swap nor coordinates."""
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    if not isinstance(node.targets[0], ast.Tuple):
        return False
    targets = {ast.unparse(target) for target in node.targets[0].elts}
    is_swap = targets == {ast.unparse(value) for value in node.value.elts}
    return not is_swap and max(map(len, targets)) > LONGEST_COORDINATE


def is_boolean(node):
    """As far as its syntax shows. A comparison may be one of numpy's, and so does not count."""
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.Compare):
        return isinstance(node.ops[0], ast.Is | ast.IsNot | ast.In | ast.NotIn)
    return isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "isinstance")


def counts_a_boolean(node):
    arithmetic = ast.Add | ast.Sub | ast.Mult
    if isinstance(node, ast.BinOp) and isinstance(node.op, arithmetic):
        return is_boolean(node.left) or is_boolean(node.right)
    if isinstance(node, ast.AugAssign) and isinstance(node.op, arithmetic):
        return is_boolean(node.value)
    return False


def lacks_keywords(node):
    return isinstance(node, ast.Call) and len(node.args) > MOST_POSITIONAL_ARGUMENTS


def skips_a_constructor(node):
    tricks = ("tuple.__new__", "object.__setattr__")
    return isinstance(node, ast.Attribute) and ast.unparse(node) in tricks


RULES = has_several_effects, counts_a_boolean, lacks_keywords, skips_a_constructor


@pytest.mark.parametrize("package", PACKAGES)
def test_statements_are_plain(package):
    breaches = [
        f"{name}:{node.lineno}: {rule.__name__}"
        for name, module in MODULES.items()
        if name.partition("/")[0] == package
        for node in ast.walk(module)
        for rule in RULES
        if rule(node)
    ]
    assert not breaches, "\n".join(breaches)


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for name, module in MODULES.items():
        for node in module.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name)
    shared = [f"{name}: {', '.join(files)}" for name, files in homes.items() if len(files) > 1]
    assert not shared, "\n".join(shared)
