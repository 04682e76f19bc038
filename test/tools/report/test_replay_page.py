"""The page in headless Chromium, used as a person would."""

import csv
import json
import math

import pytest
from chromium import PROGRAM, Chromium
from occupancy_maps import room, write_map
from replay_samples import (
    HEADER,
    closed_tee,
    crash,
    crossing,
    held_crossing,
    simulated,
    straight,
    tee,
    write_scenario,
    write_trace,
)

from intersection_manager.cli.main import main
from intersection_manager.tools.report.palette import COLOURS

pytestmark = pytest.mark.skipif(PROGRAM is None, reason="needs chromium on the PATH")

PATCH = """((canvas, rgb) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const { left, top } = canvas.getBoundingClientRect();
  const patch = { area: 0, x: 0, y: 0 };
  for (let k = 0; k < data.length; k += 4) {
    if (data[k + 3] < 255 || rgb.some((level, c) => data[k + c] !== level)) continue;
    patch.area += 1;
    patch.x += (left + (k / 4) % width - patch.x) / patch.area;
    patch.y += (top + k / 4 / width - patch.y) / patch.area;
  }
  return patch;
})"""


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, scenario, trace):
        """Paused at the start."""
        self.file = scenario.with_suffix(".html")
        assert main(["replay", str(scenario), str(trace), "-o", str(self.file)]) == 0
        self.browser.open(self.file)
        self.browser.wait_until("document.querySelector('h1').textContent !== 'Loading…'")
        self.browser.press("ArrowLeft")
        self.browser.press("Home")

    def text(self, selector):
        return self.browser.evaluate(f"document.querySelector('{selector}').innerText")

    def set(self, control, value):
        self.browser.evaluate(
            f"{control}.value = {json.dumps(value)};"
            f"for (const kind of ['input', 'change']) {control}.dispatchEvent(new Event(kind))"
        )

    def click(self, selector):
        box = f"document.querySelector('{selector}').getBoundingClientRect().toJSON()"
        box = self.browser.evaluate(box)
        self.browser.click((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))

    def patch(self, canvas, colour):
        """The area [px] and the centre of what has this colour on a canvas."""
        rgb = list(bytes.fromhex(COLOURS[colour][1:]))
        patch = self.browser.evaluate(f"{PATCH}(document.getElementById('{canvas}'), {rgb})")
        return patch["area"], (patch["x"], patch["y"])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Chromium(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def page(browser):
    """Whatever a test does, the page logs no error and asks for nothing but itself."""
    page = Page(browser)
    yield page
    assert browser.errors == []
    assert browser.requests == [page.file.as_uri()]


@pytest.fixture
def held(page, tmp_path):
    scenario = held_crossing(tmp_path)
    page.open(scenario, simulated(scenario))
    return page


def test_it_plays_pauses_and_stops_at_the_end(held, browser):
    assert held.text("#verdict") == "no collisions"
    held.click("#play")
    browser.wait_until("scrub.value > 0.2")
    browser.press(" ")
    paused = held.text("#clock")
    browser.evaluate("new Promise((done) => setTimeout(done, 200))")
    assert held.text("#clock") == paused
    for key in "]]]] ":
        browser.press(key)
    assert browser.evaluate("pace.value") == "30"
    browser.wait_until("play.ariaLabel === 'Play'")
    now, _, end, _ = held.text("#clock").split()
    assert now == end


def test_walls_are_drawn_where_they_stand_and_a_hit_one_counts(page, browser, tmp_path):
    write_map(tmp_path, room(12, 12, walls=[(8, 5.5, 9, 6.5)]), origin=[-6, -6, 0])
    scenario = crossing(tmp_path, occupancy={"file": "map.yaml", "rotation": math.pi / 2})
    page.open(scenario, simulated(scenario))
    (area, wall), (_, zone) = page.patch("floor", "wall"), page.patch("floor", "zone")
    assert wall == pytest.approx((zone[0], zone[1] - 2.5 * math.sqrt(area)), abs=8)
    assert (page.text("#verdict"), page.text("#wall-key")) == ("1 collision", "wall")
    assert "b and a wall" in page.text("#collisions")
    page.click("#collisions li")
    assert browser.evaluate("robot.value") == "b"


def test_scrubbing_shows_the_state_that_the_trace_has(held, browser, tmp_path):
    rows = csv.DictReader((tmp_path / "site.csv").read_text().splitlines())
    row = next(row for row in rows if (row["t"], row["robot"]) == ("1.6", "b"))
    held.set("robot", "b")
    held.set("scrub", 1.5)
    browser.press("ArrowRight")
    assert held.text("#clock").startswith("1.6 /")
    assert held.text("#command") == row["command"]
    shown = [float(held.text(name).split()[0]) for name in ("#speed", "#distance", "#braking")]
    speed = float(row["v"])
    assert shown == pytest.approx([speed, float(row["s"]), speed**2 / 4], abs=0.006)


def test_a_click_on_a_waiting_robot_names_its_blocker(page, browser, tmp_path):
    scenario = held_crossing(tmp_path)
    page.open(scenario, simulated(scenario))
    page.set("scrub", 6.5)
    assert page.patch("site", "wait")[0] > 0
    browser.click(page.patch("site", "brake")[1])
    assert page.text("#reason") == "b waits for a; a has priority"
    assert browser.evaluate("[robot.value, partner.value]") == ["b", "a"]
    assert page.patch("speeds", "ink")[0] > 0
    browser.press("End")
    assert page.text("#waiting") == ""


def test_the_blocker_is_worked_out_if_the_trace_does_not_tell(page, tmp_path):
    scenario = held_crossing(tmp_path)
    _, *rows = csv.reader(simulated(scenario).read_text().splitlines())
    page.open(scenario, write_trace(tmp_path, [row[: len(HEADER)] for row in rows]))
    page.set("scrub", 6.5)
    assert page.text("#waiting") == "b → a"
    page.click("#waiting button")
    assert page.text("#reason").startswith("b probably waits for a")


def test_names_stay_text(page, browser, tmp_path):
    first, second = "</script><img src=x onerror=console.error(1)>", "=<b>ü</b> <!-- data -->"
    scenario = held_crossing(tmp_path, first, second).rename(tmp_path / "<i>site.yaml")
    page.open(scenario, simulated(scenario))
    page.set("scrub", 6.5)
    page.click("#waiting button")
    assert page.text("h1") == "<i>site.yaml"
    assert page.text("#reason").startswith(f"{second} waits for {first};")
    assert browser.evaluate("document.querySelectorAll('img, aside b, h1 i').length") == 0


def test_the_view_zooms_pans_and_returns(held, browser):
    area, (x, y) = held.patch("floor", "zone")
    browser.press("+")
    browser.drag((100, 100), (160, 130))
    larger, centre = held.patch("floor", "zone")
    assert larger == pytest.approx(area * 1.5**2, rel=0.1)
    assert centre == pytest.approx((x + 60, y + 30), abs=1)
    held.click("#fit")
    assert held.patch("floor", "zone") == (area, (x, y))


def test_collisions_are_counted_listed_and_ringed(page, tmp_path):
    page.open(crossing(tmp_path), write_trace(tmp_path, crash()))
    assert page.text("#verdict") == "1 collision"
    assert page.text("#collisions") == "4.50 s: a and b"
    assert page.patch("site", "collision")[0] == 0
    page.click("#collisions button")
    assert page.patch("site", "collision")[0] > 0


def forbidden_share(page, browser):
    """How much of the diagram's plot is forbidden to the pair."""
    page.set("robot", "a")
    page.set("partner", "b")
    page.set("closeness", 0)
    side = browser.evaluate("diagram.clientWidth")
    return page.patch("diagram", "rim")[0] / ((side - 54) * (side - 42))


def test_the_forbidden_region_of_two_discs_is_a_disc(held, browser):
    assert forbidden_share(held, browser) == pytest.approx(math.pi / 10**2, rel=0.1)


def test_the_forbidden_region_of_two_rectangles_is_a_square(page, browser, tmp_path):
    model = {"footprint": {"length": 2, "width": 1}, "max_speed": 2, "max_acceleration": 2}
    scenario = crossing(tmp_path, models={"disc": model | {"braking": 2}})
    page.open(scenario, simulated(scenario))
    assert forbidden_share(page, browser) == pytest.approx(3**2 / 10**2, rel=0.1)


def test_the_forbidden_region_returns_in_later_laps(page, browser, tmp_path):
    paths = {"loop": {"points": [[0, 0], [4, 0], [4, 4], [0, 4]], "closed": True}}
    robots = [
        {"name": n, "model": "disc", "path": "loop", "start": 8 * k} for k, n in enumerate("ab")
    ]
    scenario = write_scenario(tmp_path, paths=paths, robots=robots)
    page.open(scenario, simulated(scenario, duration=45))
    # Wherever one is on the 16 m loop, a little over 2 m of it is barred to the other.
    assert forbidden_share(page, browser) == pytest.approx(2 / 16, rel=0.25)


def test_closures_come_and_go_at_their_times(page, tmp_path):
    page.open(closed_tee(tmp_path), write_trace(tmp_path, straight("a", (-5, 0), 0)))
    assert "closed lane" in page.text("#legend")
    marks = {}
    for t in (1.9, 2, 3.9, 4, 10, 0):
        page.set("scrub", t)
        area, centre = page.patch("floor", "closed")
        marks |= {t: centre} if area else {}
    assert list(marks) == [2, 3.9, 10]
    assert marks[2][0] > marks[10][0] and marks[2][1] > marks[10][1]


def test_an_obstacle_is_drawn_from_when_the_robot_has_left_it_room(page, tmp_path):
    event = {"at": 0, "do": "obstacle", "position": [-5, 0], "radius": 0.4, "duration": 3}
    scenario = tee(tmp_path, events=[event])
    page.open(scenario, write_trace(tmp_path, straight("a", (-5, 0), 0)))
    assert "obstacle" in page.text("#legend")
    drawn = []
    for t in range(11):
        page.set("scrub", t)
        drawn += [t] if page.patch("floor", "closed")[0] else []
    assert len(drawn) == 3 and drawn[0] > 0


def test_robots_with_missions_get_a_diagram_from_the_paths_they_drove(page, browser, tmp_path):
    rows = straight("a", (-5, 0), 0) + straight("b", (0, 5), -math.pi / 2, length=5)
    page.open(tee(tmp_path), write_trace(tmp_path, rows))
    assert forbidden_share(page, browser) == pytest.approx(math.pi / 2 / (10 * 5), rel=0.1)
