// One robot's speed over time, shaded where it waits. Dragging in it seeks.

import { Plot, blank, circle, fill, polyline, stroke } from "./canvas.js";
import { clamp, indexAt } from "./numbers.js";

/** The most [s] that is shown at once; a longer track scrolls. */
const WINDOW = 30;

export class SpeedChart {
  #held = false;

  constructor(canvas, run, seek) {
    Object.assign(this, { canvas, run });
    const follow = ({ offsetX }) => {
      const {
        left,
        width,
        xRange: [from, to],
      } = this.plot;
      seek(from + clamp((offsetX - left) / width, 0, 1) * (to - from) - run.start);
    };
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#held = true;
      follow(event);
    });
    canvas.addEventListener("pointermove", (event) => this.#held && follow(event));
    canvas.addEventListener("lostpointercapture", () => (this.#held = false));
  }

  draw({ rows, span, model }, state, t) {
    const { colours, start, step } = this.run;
    const length = clamp(span[1] - span[0], step, WINDOW);
    const from = start + Math.max(Math.min(t - length / 2, span[1] - length), span[0]);
    if (!this.#held)
      this.plot = new Plot(this.canvas, [from, from + length], [0, 1.05 * model.maxSpeed]);
    const { plot } = this;
    const context = blank(this.canvas);
    const [first, last] = plot.xRange.map((time) => indexAt(rows.t, time - start + 1e-6));
    const x = (k) => Math.max(plot.x(start + rows.t[k]), plot.left);

    const [waits, curve] = [new Path2D(), []];
    for (let k = first; k <= last; k++) {
      curve.push([x(k), plot.y(rows.v[k])]);
      if (k < last && rows.waitsFor[k] >= 0)
        waits.rect(x(k), plot.top, x(k + 1) - x(k), plot.height);
    }
    fill(context, waits, `${colours.wait}24`);
    plot.drawAxes(context, colours, "time [s]", "speed [m/s]");
    stroke(context, polyline(curve), colours.accelerate, 1.5);
    if (!state) return;
    const now = plot.x(start + t);
    stroke(
      context,
      polyline([
        [now, plot.top],
        [now, plot.y(0)],
      ]),
      colours.ink,
      1,
    );
    fill(context, circle(now, plot.y(state.v), 3.5), colours.ink);
  }
}
