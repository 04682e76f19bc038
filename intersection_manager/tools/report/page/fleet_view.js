// What moves: bodies, braking distances, arrows, names and collisions.

import { blank, circle, fill, polyline, stroke } from "./canvas.js";
import { drawNames } from "./names.js";

/** How long [s] a collision stays marked. */
const COLLISION_SHOWN = 2;

export class FleetView {
  constructor(canvas, run) {
    Object.assign(this, { canvas, run, colours: run.colours });
    this.shapes = new Map(
      run.models.map((model) => [
        model,
        {
          body: polyline(model.outline, true),
          nose: polyline(model.nose),
          width: 2 * Math.max(...model.outline.map(([, y]) => Math.abs(y))),
        },
      ]),
    );
  }

  draw(camera, frame, t, chosen) {
    const { matrix, scale, size } = camera;
    const context = blank(this.canvas);
    const spots = new Map(
      [...frame].map(([robot, { x, y }]) => [
        robot,
        {
          x: matrix.a * x + matrix.e,
          y: matrix.d * y + matrix.f,
          radius: robot.model.reach * scale,
        },
      ]),
    );

    context.save();
    context.transform(matrix.a, 0, 0, matrix.d, matrix.e, matrix.f);
    for (const [robot, state] of frame) this.#drawBraking(context, robot, state, scale);
    for (const [robot, state] of frame) this.#drawBody(context, robot, state, scale);
    context.restore();

    drawNames(context, spots, chosen, size, this.colours.ink);
    for (const [robot, { waitsFor }] of frame) {
      const target = spots.get(this.run.named.get(waitsFor));
      if (target) this.#drawArrow(context, spots.get(robot), target, robot === chosen[0]);
    }
    const ring = (spot, gap, colour, lineWidth) =>
      spot && stroke(context, circle(spot.x, spot.y, spot.radius + gap), colour, lineWidth);
    for (const robot of chosen) ring(spots.get(robot), 3, this.colours.ink, 1.5);
    for (const { t: at, names } of this.run.collisions) {
      if (t < at - 1e-6 || t > at + COLLISION_SHOWN) continue;
      for (const name of names)
        ring(spots.get(this.run.named.get(name)), 6, this.colours.collision, 3);
    }
  }

  /** The floor that it covers until it stands, and its outline there. */
  #drawBraking(context, { way, model }, { s, braking, look }, scale) {
    if (braking * scale < 1) return;
    const shape = this.shapes.get(model);
    const poses = way.poses(s, s + braking, Math.max(braking / 24, 4 / scale));
    const stop = poses.at(-1);
    context.save();
    context.globalAlpha = 0.2;
    context.lineCap = model.radius ? "round" : "butt";
    stroke(context, polyline(poses.map(({ x, y }) => [x, y])), this.colours[look], shape.width);
    context.globalAlpha = 0.5;
    context.translate(stop.x, stop.y);
    context.rotate(stop.yaw);
    if (model.reach * scale > 6) stroke(context, shape.body, this.colours[look], 1 / scale);
    context.restore();
  }

  #drawBody(context, { model }, { x, y, yaw, look }, scale) {
    const { body, nose, width } = this.shapes.get(model);
    context.save();
    context.translate(x, y);
    context.rotate(yaw);
    // From far off a true footprint would vanish.
    fill(context, model.reach * scale < 2 ? circle(0, 0, 2 / scale) : body, this.colours[look]);
    if (width * scale > 9) stroke(context, nose, "white", Math.max(width / 14, 1.2 / scale));
    context.restore();
  }

  /** Bowed, so that it stands out from the lane that both robots may be on. */
  #drawArrow(context, from, to, bold) {
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const length = Math.hypot(dx, dy) || 1;
    const bow = Math.min(0.2, 40 / length);
    const bend = [from.x + dx / 2 + dy * bow, from.y + dy / 2 - dx * bow];
    const [tail, tip] = [from, to].map(({ x, y, radius }) => {
      const share = Math.min(radius / Math.hypot(bend[0] - x, bend[1] - y), 0.7);
      return [x + share * (bend[0] - x), y + share * (bend[1] - y)];
    });
    const shaft = polyline([tail]);
    shaft.quadraticCurveTo(...bend, ...tip);
    stroke(context, shaft, this.colours.wait, bold ? 2 : 1.25);
    const [angle, size] = [
      Math.atan2(tip[1] - bend[1], tip[0] - bend[0]),
      Math.min(9, 3 + length / 6),
    ];
    const wing = (turn) => [
      tip[0] - size * Math.cos(angle + turn),
      tip[1] - size * Math.sin(angle + turn),
    ];
    fill(context, polyline([wing(0.45), tip, wing(-0.45)], true), this.colours.wait);
  }
}
