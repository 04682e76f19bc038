// The recorded run: its robots, and their states at any time since its start.

import { clamp, indexAt, interpolator } from "./numbers.js";
import { Way } from "./way.js";

const INSTANT = 1e-6;

class Robot {
  constructor(name, model, rows, path) {
    Object.assign(this, { name, model, rows });
    this.way = path ?? new Way(rows);
    this.span = [rows.t[0], rows.t.at(-1)];
  }

  brakingDistance(speed) {
    const table = this.model.brakingDistances;
    const place = (Math.max(speed, 0) / this.model.maxSpeed) * (table.length - 1);
    const k = clamp(Math.floor(place), 0, table.length - 2);
    return table[k] + (place - k) * (table[k + 1] - table[k]);
  }
}

export class Run {
  constructor({ facts, columns }) {
    Object.assign(this, facts);
    const ways = facts.ways.map((way) => new Way(way));
    let first = 0;
    this.robots = facts.robots.map(({ name, model, way, rows }) => {
      const own = Object.entries(columns).map(([key, all]) => [
        key,
        all.subarray(first, first + rows),
      ]);
      first += rows;
      return new Robot(name, facts.models[model], Object.fromEntries(own), ways[way]);
    });
    this.named = new Map(this.robots.map((robot) => [robot.name, robot]));
  }

  /** The state of each robot that is on the floor at `t`. */
  frame(t) {
    const present = this.robots.filter(
      ({ span }) => span[0] - INSTANT <= t && t <= span[1] + INSTANT,
    );
    return new Map(present.map((robot) => [robot, this.#state(robot, t)]));
  }

  /** The closures and obstacles that there are at `t`. */
  hindrances(t) {
    const holds = ({ span }) => span[0] <= t + INSTANT && t + INSTANT < span[1];
    return [...this.closures, ...this.obstacles].filter(holds);
  }

  #state(robot, t) {
    const { rows, model, way } = robot;
    const [at, row] = [interpolator(rows.t, t), indexAt(rows.t, t + INSTANT)];
    const [s, v] = [at(rows.s), at(rows.v)];
    const waitsFor = this.names[rows.waitsFor[row]];
    const arrived = s > way.end - model.reach / 4 && v < INSTANT && !waitsFor;
    const command = rows.command[row] ? "accelerate" : "brake";
    return {
      row,
      s,
      v,
      command,
      waitsFor,
      x: at(rows.x),
      y: at(rows.y),
      yaw: at(rows.yaw),
      look: arrived ? "arrived" : command,
      braking: robot.brakingDistance(v),
      reason:
        this.reasons[rows.reason[row]] || (waitsFor ? `${robot.name} waits for ${waitsFor}` : ""),
    };
  }
}
