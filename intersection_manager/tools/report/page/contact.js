// Whether two bodies touch. A body is a polygon or a point, its core, grown by a radius.

export const [APART, MARGINS_TOUCH, BODIES_TOUCH] = [0, 1, 2];

export function contact(first, firstPose, second, secondPose) {
  const margins = first.margin + second.margin;
  const between = Math.hypot(firstPose.x - secondPose.x, firstPose.y - secondPose.y);
  if (between > first.reach + second.reach + margins) return APART;
  const [a, b] = [placedCore(first, firstPose), placedCore(second, secondPose)];
  const cores = overlap(a, b) ? 0 : Math.min(nearestVertex(a, b), nearestVertex(b, a));
  const gap = cores - first.radius - second.radius;
  return gap <= 0 ? BODIES_TOUCH : gap <= margins ? MARGINS_TOUCH : APART;
}

function placedCore({ core }, { x, y, yaw }) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return core.map(([u, v]) => ({ x: x + u * cos - v * sin, y: y + u * sin + v * cos }));
}

const someEdge = (polygon, test) => polygon.some((p, k) => test(p, polygon.at(k - 1)));
const side = (p, q, r) => (q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x);

function overlap(a, b) {
  const cross = (p, q, r, s) =>
    side(p, q, r) * side(p, q, s) < 0 && side(r, s, p) * side(r, s, q) < 0;
  return (
    inside(a[0], b) ||
    inside(b[0], a) ||
    someEdge(a, (p, q) => someEdge(b, (r, s) => cross(p, q, r, s)))
  );
}

function inside(point, polygon) {
  const passesRight = (p, q) =>
    p.y > point.y !== q.y > point.y && side(p, q, point) > 0 === q.y > p.y;
  return polygon.filter((p, k) => passesRight(p, polygon.at(k - 1))).length % 2 === 1;
}

function nearestVertex(points, polygon) {
  let least = Infinity;
  polygon.forEach((p, k) => {
    const q = polygon.at(k - 1);
    const [dx, dy] = [q.x - p.x, q.y - p.y];
    for (const { x, y } of points) {
      const along = ((x - p.x) * dx + (y - p.y) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.min(Math.max(along, 0), 1);
      least = Math.min(least, (x - p.x - share * dx) ** 2 + (y - p.y - share * dy) ** 2);
    }
  });
  return Math.sqrt(least);
}
