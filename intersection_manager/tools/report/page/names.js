// Robots' names, where there is room for them.

import { fill, shortened, write } from "./canvas.js";

const HALF_HEIGHT = 8;

/** `spots` has each robot's circle on the canvas. The `chosen` are named whatever they cover. */
export function drawNames(context, spots, chosen, [width, height], colour) {
  const visible = [...spots].filter(([, { x, y }]) => x > 0 && x < width && y > 0 && y < height);
  const roomy = ({ radius }) => visible.length <= (radius < 9 ? 12 : 60);
  const taken = visible.map(([, { x, y, radius }]) => ({ x, y, across: radius, up: radius }));
  const free = (box) =>
    !taken.some(
      ({ x, y, across, up }) =>
        Math.abs(x - box.x) < across + box.across && Math.abs(y - box.y) < up + box.up,
    );
  const named = [
    ...visible.filter(([robot]) => chosen.includes(robot)),
    ...visible.filter(([robot, spot]) => !chosen.includes(robot) && roomy(spot)),
  ];
  for (const [robot, { x, y, radius }] of named) {
    const text = shortened(robot.name);
    const [across, up, gap] = [context.measureText(text).width / 2 + 3, HALF_HEIGHT, radius + 4];
    const boxes = [
      [0, -1],
      [0, 1],
      [1, 0],
      [-1, 0],
    ].map(([u, v]) => ({ x: x + u * (gap + across), y: y + v * (gap + up), across, up }));
    const box = boxes.find(free) ?? (chosen.includes(robot) && boxes[0]);
    if (!box) continue;
    taken.push(box);
    const plate = new Path2D();
    plate.roundRect(box.x - across, box.y - up, 2 * across, 2 * up - 1, 4);
    fill(context, plate, "#ffffffb3");
    write(context, text, box.x, box.y, colour);
  }
}
