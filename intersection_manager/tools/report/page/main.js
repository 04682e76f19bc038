// Joins the parts, and draws whenever one of them has changed.

import { guessBlockers } from "./blockers.js";
import { Camera } from "./camera.js";
import { counted, element, setText } from "./dom.js";
import { FleetView } from "./fleet_view.js";
import { FloorView } from "./floor_view.js";
import { bindKeys } from "./keyboard.js";
import { Panel } from "./panel.js";
import { Player } from "./player.js";
import { Run } from "./run.js";
import { unpack } from "./unpack.js";

/** How far [px] beside a robot a click still picks it. */
const CLICK_SLACK = 8;

function show(run) {
  let frame = new Map();
  let due = false;
  const player = new Player(run, redraw);
  const panel = new Panel(run, player, redraw);
  const camera = new Camera(element("site"), run.floor.bounds, redraw, pick);
  const floor = new FloorView(element("floor"), run);
  const fleet = new FleetView(element("site"), run);

  function redraw() {
    if (due) return;
    due = true;
    queueMicrotask(() => {
      due = false;
      frame = run.frame(player.t);
      if (!run.tellsBlockers) guessBlockers(frame);
      floor.draw(camera, run.hindrances(player.t));
      fleet.draw(camera, frame, player.t, panel.chosen);
      panel.draw(frame, player.t);
    });
  }

  function pick(point, { shiftKey }) {
    const gap = ([{ model }, { x, y }]) => Math.hypot(x - point.x, y - point.y) - model.reach;
    const hits = [...frame].filter((entry) => gap(entry) * camera.scale < CLICK_SLACK);
    const [robot, state] = hits.sort((a, b) => gap(a) - gap(b))[0] ?? [];
    if (shiftKey && panel.chosen.length) panel.choose(panel.chosen[0].name, robot?.name);
    else panel.choose(robot?.name, state?.waitsFor);
  }

  element("zoom-in").addEventListener("click", () => camera.zoomBy(1.5));
  element("zoom-out").addEventListener("click", () => camera.zoomBy(1 / 1.5));
  element("fit").addEventListener("click", () => camera.fit());
  bindKeys(player, camera, panel);
  new ResizeObserver(redraw).observe(element("site"));
  if (!matchMedia("(prefers-reduced-motion: reduce)").matches) player.toggle(true);
}

function introduce(run) {
  const { title, robots, duration, closures, obstacles } = run;
  const collisions = run.collisions.length;
  document.title = `${title}: replay`;
  setText(element("title"), title);
  setText(element("summary"), `${counted(robots.length, "robot")} · ${duration.toFixed(1)} s`);
  setText(element("verdict"), collisions ? counted(collisions, "collision") : "no collisions");
  element("verdict").classList.toggle("bad", collisions > 0);
  element("verdict").hidden = false;
  element("closed-key").hidden = !closures.length;
  element("obstacle-key").hidden = !obstacles.length;
  for (const name in run.floor.grid?.patches) element(`${name}-key`).hidden = false;
}

try {
  const run = new Run(await unpack(element("data").textContent));
  show(run);
  introduce(run);
} catch (error) {
  setText(element("title"), `This replay cannot be shown: ${error.message}`);
  throw error;
}
