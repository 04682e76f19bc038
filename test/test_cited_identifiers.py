"""Every identifier and every file that the manual cites in backticks exists."""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "intersection_manager"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLDERS = [
    "intersection_manager",
    "benchmarks",
    "test",
    "scripts",
    "launch",
    "config",
    "msg",
    "srv",
    "action",
]
TEXT_FILES = {"", ".py", ".js", ".yaml", ".xml", ".msg", ".srv", ".action", ".sh", ".pml", ".cmake"}

FOREIGN = set(Path(__file__).with_name("foreign_identifiers.txt").read_text().split())
"""Names from ROS, Nav2 and other projects that the manual cites, and the code has no need of."""

MADE_BY_INIT = r"(robot|bay_|stop_)\d+"


def citations(page):
    prose = re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.S | re.M)
    return sorted(set(re.findall(r"`([^`\n]+)`", prose)))


@cache
def files():
    found = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*"))
    return [file for file in found if "__pycache__" not in file.parts]


@cache
def words():
    """Those of the project's code and data, and the names of its files."""
    texts = [file.read_text() for file in files() if file.is_file() and file.suffix in TEXT_FILES]
    texts += [(ROOT / name).read_text() for name in ("pyproject.toml", "CMakeLists.txt")]
    texts += [file.name for file in files()]
    return set(re.findall(r"\w+", " ".join(texts)))


@cache
def members():
    """For each class of the source, its methods, its attributes and its base classes' too."""
    own, bases = defaultdict(set), defaultdict(list)
    for file in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ClassDef):
                own[node.name].update(names_defined_in(node))
                bases[node.name] += [ast.unparse(base) for base in node.bases]
    return {name: own[name].union(*(own.get(b, ()) for b in bases[name])) for name in bases}


def names_defined_in(a_class):
    for node in ast.walk(a_class):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            yield node.name
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr
    for statement in a_class.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            yield ast.unparse(statement).split()[0].rstrip(":")


def is_a_path_of_the_project(citation):
    tops = {*FOLDERS, "docs", *(entry.name for entry in SOURCE.iterdir() if entry.is_dir())}
    is_python = re.fullmatch(r"[\w/]+\.py", citation)
    return is_python or (
        re.fullmatch(r"[\w.]+/[\w./]*", citation) and citation.split("/")[0] in tops
    )


def exists(citation):
    if citation.removesuffix("()") in FOREIGN or re.fullmatch(MADE_BY_INIT, citation):
        return True
    if topic := re.fullmatch(r"intersection_manager/(\w+)", citation):
        return topic[1] in words()
    if is_a_path_of_the_project(citation):
        endings = tuple(f"/{citation.rstrip('/')}{suffix}" for suffix in ("", ".py"))
        return (ROOT / citation).exists() or any(f.as_posix().endswith(endings) for f in files())
    if match := re.fullmatch(r"([A-Z][a-z]\w*)\.(\w+)(\(.*\))?", citation):
        return match[2] in members().get(match[1], words() if match[1] in words() else ())
    if match := re.fullmatch(r"([A-Za-z_]\w*)(\(.*\))?", citation):
        return match[1] in words()
    return True


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_all_that_a_page_cites_exists(page):
    assert [citation for citation in citations(page) if not exists(citation)] == []


def test_a_name_that_has_gone_is_noticed():
    assert exists("SafetyCore.receive") and exists("safety/core.py") and exists("Scenario")
    assert not any(map(exists, ["SafetyCore.scenario", "safety/gone.py", "Gone" + "Class"]))


def test_every_foreign_name_is_still_cited():
    assert {citation for page in PAGES for citation in citations(page)} >= FOREIGN
