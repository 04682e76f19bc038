// What the three canvases have in common.

import { ticks } from "./numbers.js";

export const FONT = "11px system-ui, sans-serif";

/** The context of a canvas, cleared, sharp on any screen, and measured in CSS pixels. */
export function blank(canvas) {
  const { clientWidth, clientHeight } = canvas;
  const [width, height] = [clientWidth, clientHeight].map((n) => Math.round(n * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, clientWidth, clientHeight);
  return Object.assign(context, { font: FONT, lineCap: "round", lineJoin: "round" });
}

export function polyline(points, closed = false, path = new Path2D()) {
  points.forEach(([x, y], k) => (k ? path.lineTo(x, y) : path.moveTo(x, y)));
  if (closed) path.closePath();
  return path;
}

export function circle(x, y, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

export function stroke(context, path, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
}

export function fill(context, path, fillStyle) {
  Object.assign(context, { fillStyle }).fill(path);
}

export function write(context, text, x, y, fillStyle, textAlign = "center") {
  Object.assign(context, { fillStyle, textAlign, textBaseline: "middle" }).fillText(text, x, y);
}

export const shortened = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);

/** A plot on a canvas: two ranges, mapped to its box. */
export class Plot {
  constructor(canvas, xRange, yRange) {
    Object.assign(this, { xRange, yRange, left: 44, top: 8 });
    this.width = canvas.clientWidth - this.left - 10;
    this.height = canvas.clientHeight - this.top - 34;
  }

  x = (value) =>
    this.left + (this.width * (value - this.xRange[0])) / (this.xRange[1] - this.xRange[0]);
  y = (value) =>
    this.top + (this.height * (this.yRange[1] - value)) / (this.yRange[1] - this.yRange[0]);

  drawAxes(context, colours, xLabel, yLabel) {
    const { left, top, width, height } = this;
    for (const tick of ticks(this.xRange, 3)) {
      stroke(
        context,
        polyline([
          [this.x(tick), top],
          [this.x(tick), top + height],
        ]),
        colours.lane,
        1,
      );
      write(context, tick, this.x(tick), top + height + 11, colours.muted);
    }
    for (const tick of ticks(this.yRange, height > 150 ? 3 : 2)) {
      stroke(
        context,
        polyline([
          [left, this.y(tick)],
          [left + width, this.y(tick)],
        ]),
        colours.lane,
        1,
      );
      write(context, tick, left - 5, this.y(tick), colours.muted, "right");
    }
    const corner = [
      [left, top],
      [left, top + height],
      [left + width, top + height],
    ];
    stroke(context, polyline(corner), colours.line, 1);
    write(context, xLabel, left + width / 2, top + height + 26, colours.ink);
    context.save();
    context.rotate(-Math.PI / 2);
    write(context, yLabel, -top - height / 2, 7, colours.ink);
    context.restore();
  }
}
