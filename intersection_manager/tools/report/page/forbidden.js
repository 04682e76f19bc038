// The forbidden region of two robots: the pairs of distances at which they would touch.

import { BODIES_TOUCH, contact } from "./contact.js";

/** A grid of `size` by `size` contacts over two ranges [m]; row 0 is the second's lowest. */
export function forbiddenRegion([first, second], [firstRange, secondRange], size) {
  const cell = [first, second].reduce((sum, { model }) => sum + model.reach + model.margin, 0);
  const key = (x, y) => Math.floor(x / cell) * 1e6 + Math.floor(y / cell);
  const nearby = new Map();
  for (const sample of samples(second, secondRange, size)) {
    const home = key(sample.pose.x, sample.pose.y);
    for (const offset of [-1e6, 0, 1e6].flatMap((column) => [column - 1, column, column + 1])) {
      if (!nearby.has(home + offset)) nearby.set(home + offset, []);
      nearby.get(home + offset).push(sample);
    }
  }
  const grid = new Uint8Array(size * size);
  for (const { pose, index } of samples(first, firstRange, size)) {
    for (const other of nearby.get(key(pose.x, pose.y)) ?? []) {
      const k = other.index * size + index;
      if (grid[k] === BODIES_TOUCH) continue;
      grid[k] = Math.max(grid[k], contact(first.model, pose, second.model, other.pose));
    }
  }
  return grid;
}

/** Poses in each of `size` parts of a range: enough that no zone slips between two. */
function* samples({ way, model }, [low, high], size) {
  const width = (high - low) / size;
  const count = Math.min(Math.ceil((2 * width) / model.reach), 64);
  for (let index = 0; index < size; index++) {
    const from = low + index * width;
    if (from > way.end) return;
    for (let k = 0.5; k < count; k++) yield { index, pose: way.pose(from + (k / count) * width) };
    if (model.core.length > 1)
      for (const pose of way.turns(from, from + width)) yield { index, pose };
  }
}
