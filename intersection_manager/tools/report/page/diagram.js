// The coordination diagram: two robots' distances against each other, and where they must not be.

import { Plot, blank, circle, fill, polyline, shortened, stroke } from "./canvas.js";
import { forbiddenRegion } from "./forbidden.js";
import { clamp, indexAt, interpolator } from "./numbers.js";

const GRID = 400;
/** How much is shown along each axis, in robot sizes: at the least, and at first. */
const [CLOSEST, USUAL] = [8, 120];

export class Diagram {
  #pair = [];
  #ranges = null;
  #image = new OffscreenCanvas(GRID, GRID);

  /** `slider` goes from the whole run, at 0, to a close view that follows the pair, at 1. */
  constructor(canvas, slider, run) {
    Object.assign(this, { canvas, slider, colours: run.colours });
    slider.addEventListener("input", () => (this.#ranges = null));
  }

  draw(pair, t) {
    if (pair.some((robot, k) => robot !== this.#pair[k])) this.#choose(pair);
    const distances = (time) => pair.map(({ rows }) => interpolator(rows.t, time)(rows.s));
    this.#follow(distances(t));
    const { colours } = this;
    const [context, plot] = [blank(this.canvas), new Plot(this.canvas, ...this.#ranges)];
    plot.drawAxes(context, colours, ...pair.map(({ name }) => `${shortened(name)}: distance [m]`));
    context.drawImage(this.#image, plot.left, plot.top, plot.width, plot.height);

    // Before a robot enters and after it leaves, the pair has no trajectory.
    const from = Math.max(...pair.map(({ span }) => span[0]));
    const to = Math.min(...pair.map(({ span }) => span[1]));
    if (from > to) return;
    const point = (time) => distances(time).map((s, axis) => (axis ? plot.y(s) : plot.x(s)));
    const times = pair[0].rows.t;
    const first = indexAt(times, Math.max(from, this.#timeAt(0)));
    const last = Math.min(indexAt(times, Math.min(to, this.#timeAt(1))) + 1, indexAt(times, to));
    const [past, future] = [[], []];
    for (let k = first; k <= last; k += Math.ceil((last - first + 1) / 1500)) {
      (times[k] <= t ? past : future).push(point(times[k]));
    }
    const now = point(clamp(t, from, to));
    context.save();
    context.beginPath();
    context.rect(plot.left - 5, plot.top - 5, plot.width + 10, plot.height + 10);
    context.clip();
    stroke(context, polyline([now, ...future]), colours.line, 1.5);
    stroke(context, polyline([...past, now]), colours.accelerate, 2);
    if (from <= t && t <= to) fill(context, circle(...now, 4), colours.ink);
    context.restore();
  }

  /** When the first robot passes one end of the shown range; never, if it stays within it. */
  #timeAt(end) {
    const [{ rows }, s] = [this.#pair[0], this.#ranges[0][end]];
    return s <= rows.s[0] ? -Infinity : rows.t[indexAt(rows.s, s)];
  }

  #choose(pair) {
    this.#pair = [...pair];
    this.#ranges = null;
    const size = Math.max(...pair.map(({ model }) => model.reach));
    this.closest = CLOSEST * size;
    this.extents = pair.map(({ rows, way }) => {
      const [from, to] = way.closed
        ? [rows.s[0], rows.s.at(-1) + this.closest]
        : [way.s[0], way.end];
      return [from, Math.max(to, from + size)];
    });
    this.widest = Math.max(...this.extents.map(([from, to]) => to - from), 2 * this.closest);
    this.slider.value =
      Math.log(this.widest / (USUAL * size)) / Math.log(this.widest / this.closest);
  }

  /** The view moves on in pages, since finding the region takes longer than a frame. */
  #follow(distances) {
    const width = this.widest * (this.closest / this.widest) ** this.slider.valueAsNumber;
    const shows = (s, axis) =>
      this.#ranges[axis][0] - 1e-3 <= s && s <= this.#ranges[axis][1] + 1e-3;
    if (this.#ranges && distances.every(shows)) return;
    this.#ranges = this.extents.map(([from, to], axis) => {
      const s = distances[axis];
      const low = Math.min(Math.max(Math.min(s - width / 4, to - width), from), s);
      return [low, Math.max(Math.min(low + width, to), s)];
    });
    const shades = [null, this.colours.zone, this.colours.rim].map((hex) =>
      hex ? [1, 3, 5].map((k) => parseInt(hex.slice(k, k + 2), 16)).concat(255) : [0, 0, 0, 0],
    );
    const pixels = new ImageData(GRID, GRID);
    forbiddenRegion(this.#pair, this.#ranges, GRID).forEach((found, k) => {
      const row = GRID - 1 - Math.floor(k / GRID);
      if (found) pixels.data.set(shades[found], 4 * (row * GRID + (k % GRID)));
    });
    this.#image.getContext("2d").putImageData(pixels, 0, 0);
  }
}
