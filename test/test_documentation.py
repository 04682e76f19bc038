"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from intersection_manager import api
from intersection_manager.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def section(page, title):
    return (ROOT / page).read_text().split(f"\n## {title}\n")[1].split("\n## ")[0]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_python_page_names_the_whole_api_and_its_example_runs(tmp_path, monkeypatch, capsys):
    listed = re.findall(r"^\| `(\w+)", section("docs/simulating.md", "From Python"), re.M)
    assert sorted(listed) == sorted(api.__all__)
    shutil.copy(ROOT / "intersection_manager/scenarios/lab.yaml", tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/simulating.md", "python")[0], {})
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(api.POLICIES)


def test_the_readme_leads_from_a_nav2_map_to_a_replay(tmp_path, monkeypatch):
    places = [(x, y) for x in (0, 2, 4) for y in (0, 2)]
    features = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": place}}
        for k, place in enumerate(places)
    ] + [
        {"properties": {"id": 10 * i + j + 100, "startid": i, "endid": j}}
        for i, a in enumerate(places)
        for j, b in enumerate(places)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 2
    ]
    monkeypatch.chdir(tmp_path)
    Path("graph.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (commands,) = [block for block in blocks("README.md", "bash") if " init " in block]
    for command in commands.splitlines():
        assert main(shlex.split(command, comments=True)[1:]) == 0
    assert Path("run.html").stat().st_size > 10_000


def test_the_summary_has_the_documented_keys():
    table = section("docs/simulating.md", "The summary")
    keys = {
        key for row in re.findall(r"^\| (`.*?) \|", table, re.M) for key in re.findall(r"\w+", row)
    }
    assert keys == set(api.Summary.__dataclass_fields__)


def test_the_tutorial_runs_and_shows_what_it_says(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs/tutorial", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for command in "".join(blocks("docs/tutorial.md", "bash")).splitlines():
        assert main(shlex.split(command, comments=True)[1:]) == 0
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    assert "\n".join(re.findall(r"^(?:missions|collisions|deadlock) .*", tutorial, re.M)) in (
        capsys.readouterr().out
    )
    assert blocks("docs/tutorial.md", "yaml")[0] in Path("site.yaml").read_text()
    lanes = Path("map.lanes.geojson").read_text()
    assert all(f'"{place}"' in lanes for place in re.findall(r"\b(?:bay|stop)_\d+", tutorial))
