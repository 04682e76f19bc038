// For traces that do not tell: a guess at whom each braking robot waits for.

import { contact } from "./contact.js";

/** How far to look, in robot sizes: beyond the robot's own stop, and beyond the other's. */
const [OWN_LOOK, OTHERS_LOOK] = [3, 12];

export function guessBlockers(frame) {
  const stretches = new Map();
  const ahead = (robot) => {
    const { s, braking } = frame.get(robot);
    const size = clearance(robot);
    if (!stretches.has(robot)) {
      stretches.set(robot, robot.way.poses(s, s + braking + OTHERS_LOOK * size, size / 2));
    }
    return stretches.get(robot);
  };
  for (const [robot, state] of frame) {
    const blocker = state.look === "brake" && likeliestBlocker(robot, frame, ahead);
    if (!blocker) continue;
    state.waitsFor = blocker.name;
    state.reason ||= `${robot.name} probably waits for ${blocker.name}, judging by their ways`;
  }
}

const clearance = ({ model }) => model.reach + model.margin;

/** Whoever is on the floor just beyond the robot's stop, or else will be there first. */
function likeliestBlocker(robot, frame, ahead) {
  const state = frame.get(robot);
  const [stop, size] = [state.s + state.braking, clearance(robot)];
  if (stop > robot.way.end - size) return null;
  const range = state.braking + (OWN_LOOK + 1) * size;
  const near = [...frame].filter(
    ([other, { x, y, braking }]) =>
      other !== robot &&
      Math.hypot(x - state.x, y - state.y) < range + braking + (OTHERS_LOOK + 1) * clearance(other),
  );
  const reaches = (other, pose) =>
    ahead(other).findIndex((at) => contact(robot.model, pose, other.model, at));
  for (const wanted of robot.way.poses(stop + size / 2, stop + OWN_LOOK * size, size / 2)) {
    let [best, soonest] = [null, Infinity];
    for (const [other] of near) {
      const steps = reaches(other, wanted);
      if (steps < 0 || steps >= soonest) continue;
      // One that would first run into the robot itself is behind it.
      const behind = reaches(other, state);
      if (behind <= 0 || behind >= steps) [best, soonest] = [other, steps];
    }
    if (best) return best;
  }
  return null;
}
