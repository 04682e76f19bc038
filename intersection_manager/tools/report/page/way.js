// A robot's pose at each distance along its way. Metres and radians.

import { indexAt, interpolator } from "./numbers.js";

export class Way {
  constructor({ s, x, y, yaw, closed = false }) {
    Object.assign(this, { s, x, y, yaw, closed });
    this.lap = closed ? s.at(-1) : Infinity;
    this.end = closed ? Infinity : s.at(-1);
  }

  pose(s) {
    const at = interpolator(this.s, s % this.lap);
    return { x: at(this.x), y: at(this.y), yaw: at(this.yaw) };
  }

  /** Poses over a stretch, at most `spacing` apart. */
  poses(from, to, spacing) {
    const count = Math.max(Math.ceil((to - from) / spacing), 1);
    return Array.from({ length: count + 1 }, (_, k) => this.pose(from + (k / count) * (to - from)));
  }

  /** The poses by which it turns within a stretch, such as on the spot. */
  turns(from, to) {
    const [first, last] = [from, to].map((s) => indexAt(this.s, s % this.lap));
    const poses = [];
    for (let k = first + 1, yaw = this.pose(from).yaw; k <= last; k++) {
      while (Math.abs(this.yaw[k] - yaw) > 0.2) {
        yaw += 0.2 * Math.sign(this.yaw[k] - yaw);
        poses.push({ x: this.x[k], y: this.y[k], yaw });
      }
    }
    return poses;
  }
}
