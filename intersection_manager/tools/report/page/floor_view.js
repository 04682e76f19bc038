// What does not move: walls, lanes, hindrances, zones, places and the scale bar. Drawn on a change.

import { blank, circle, fill, polyline, shortened, stroke, write } from "./canvas.js";
import { roundDown } from "./numbers.js";

const CHEVRON_SPACING = 180;

export class FloorView {
  #drawn = "";
  #hindrances = [];

  constructor(canvas, { floor, colours }) {
    Object.assign(this, { canvas, floor, colours });
    this.lanes = floor.lanes.map((lane) => ({ ...lane, path: polyline(lane.points) }));
    this.zones = floor.zones
      .map((ring) => polyline(ring, true))
      .reduce((all, ring) => (all.addPath(ring), all), new Path2D());
    this.patches = Object.fromEntries(
      Object.entries(floor.grid?.patches ?? {}).map(([name, boxes]) => [
        name,
        patchOf(boxes, floor.grid.matrix),
      ]),
    );
  }

  draw(camera, hindrances) {
    const { matrix, scale, size } = camera;
    const view = `${matrix} ${size} ${devicePixelRatio}`;
    const same =
      hindrances.length === this.#hindrances.length &&
      hindrances.every((one, k) => one === this.#hindrances[k]);
    if (view === this.#drawn && same) return;
    [this.#drawn, this.#hindrances] = [view, hindrances];
    const { colours, floor, lanes } = this;
    const context = blank(this.canvas);
    const toCanvas = ([x, y]) => [matrix.a * x + matrix.e, matrix.d * y + matrix.f];

    context.save();
    context.transform(matrix.a, 0, 0, matrix.d, matrix.e, matrix.f);
    const paint = (name) => this.patches[name] && fill(context, this.patches[name], colours[name]);
    paint("unknown");
    paint("keepout");
    for (const { path, width } of lanes) if (width) stroke(context, path, colours.lane, width);
    fill(context, this.zones, colours.zone);
    stroke(context, this.zones, colours.rim, 0.75 / scale);
    paint("wall");
    for (const { path } of lanes) stroke(context, path, colours.line, 1 / scale);
    context.restore();

    for (const { points, oneWay } of lanes) {
      if (oneWay) stroke(context, chevrons(points.map(toCanvas)), colours.line, 1.25);
    }
    for (const { strokes = [], disc } of hindrances) {
      for (const pair of strokes) stroke(context, polyline(pair.map(toCanvas)), colours.closed, 3);
      if (!disc) continue;
      fill(context, circle(...toCanvas(disc), Math.max(disc[2] * scale, 3)), colours.closed);
    }
    for (const point of floor.junctions) fill(context, circle(...toCanvas(point), 2), colours.line);
    const beside = 3 + (scale * lanes.reduce((most, { width }) => Math.max(most, width), 0)) / 2;
    for (const [name, ...point] of floor.places) {
      const [x, y] = toCanvas(point);
      fill(context, circle(x, y, 3.5), "white");
      stroke(context, circle(x, y, 3.5), colours.muted, 1.25);
      if (floor.places.length > 60 * camera.zoom) continue;
      write(context, shortened(name), x + beside, y + beside + 6, colours.muted, "left");
    }
    const [metres, y] = [roundDown(120 / scale), size[1] - 12];
    const right = 16 + metres * scale;
    stroke(
      context,
      polyline([
        [16, y - 4],
        [16, y],
        [right, y],
        [right, y - 4],
      ]),
      colours.muted,
      1,
    );
    write(context, `${Number(metres.toPrecision(1))} m`, right + 6, y - 2, colours.muted, "left");
  }
}

/** Rectangles of cells on the floor. As one path, they show no seams. */
function patchOf(boxes, matrix) {
  const [cells, placed] = [new Path2D(), new Path2D()];
  for (const [left, low, right, high] of boxes) cells.rect(left, low, right - left, high - low);
  placed.addPath(cells, new DOMMatrix(matrix));
  return placed;
}

/** Arrowheads along a line of pixels, if it is long enough to carry one. */
function chevrons(points) {
  const steps = points.slice(1).map(([x, y], k) => [x - points[k][0], y - points[k][1]]);
  const total = steps.reduce((sum, step) => sum + Math.hypot(...step), 0);
  const spacing = Math.max(Math.min(CHEVRON_SPACING, total), total / 500);
  const path = new Path2D();
  let next = total < 30 ? Infinity : spacing / 2;
  steps.forEach((step, k) => {
    const length = Math.hypot(...step);
    const [u, v] = step.map((part) => part / length);
    for (; next < length; next += spacing) {
      const [x, y] = [points[k][0] + next * u, points[k][1] + next * v];
      const wing = (side) => [x - 5 * u + side * 3.5 * v, y - 5 * v - side * 3.5 * u];
      polyline([wing(1), [x, y], wing(-1)], false, path);
    }
    next -= length;
  });
  return path;
}
