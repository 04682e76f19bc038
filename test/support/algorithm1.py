"""The paper's Algorithm 1, line by line and slow: the reference for the safety core.

It takes discs on straight paths that leave at the end, under limits on speed and acceleration,
and uses nothing of the product but the scenario's numbers.
"""

import math

import shapely

SAMPLES_PER_STEP = 8


class Algorithm1:
    def __init__(self, scenario, priorities):
        self.dt = scenario.step
        self.robots = {robot.name: robot for robot in scenario.robots}
        self.state = {robot.name: (robot.start, robot.speed) for robot in scenario.robots}
        self.priorities = list(priorities)
        self.time = 0.0
        self.arrivals = {}

    def run(self, duration):
        while self.state and self.time < duration:
            self.step()
        return self.arrivals

    def step(self):
        after = {}
        for i in self.state:
            higher = [j for j, lower in self.priorities if lower == i and j in self.state]
            if any(self.virtual_path_meets_obstacle(j, i) for j in higher):
                after[i] = self.slow_down(self.state[i], self.model(i).braking, self.dt)
            else:
                after[i] = self.highest(i, self.dt)
        self.time += self.dt
        for i, (x, _) in list(after.items()):
            if x >= self.robots[i].course.path.length:
                self.arrivals[i] = self.time
                del after[i]
        self.state = after

    def virtual_path_meets_obstacle(self, j, i):
        """i accelerates for a step and then brakes, while j brakes at once."""
        accelerated, braking = self.highest(i, self.dt), self.model(i).braking
        for k in range(math.ceil((1 + accelerated[1] / braking / self.dt) * SAMPLES_PER_STEP) + 1):
            t = k * self.dt / SAMPLES_PER_STEP
            x_j, _ = self.slow_down(self.state[j], self.model(j).hardest_braking, t)
            x_i, _ = (
                self.highest(i, t)
                if t <= self.dt
                else self.slow_down(accelerated, braking, t - self.dt)
            )
            if self.in_obstacle(j, x_j, i, x_i):
                return True
        return False

    def in_obstacle(self, j, x_j, i, x_i):
        """χ_obs(j ≻ i): they collide somewhere with j no less far and i no further."""
        way_j, way_i = self.robots[j].course.path, self.robots[i].course.path
        if x_j >= way_j.length:
            return False
        to_come = shapely.LineString([self.point(way_j, x_j), way_j.points[-1]])
        so_far = shapely.LineString([way_i.points[0], self.point(way_i, x_i + 1e-9)])
        radii = (self.model(r).footprint.radius + self.model(r).margin for r in (i, j))
        return to_come.distance(so_far) < sum(radii)

    def highest(self, i, t):
        (x, v), model = self.state[i], self.model(i)
        needed = (model.max_speed - v) / model.max_acceleration
        speeding_up = min(needed, t)
        end = model.max_speed if needed <= t else v + model.max_acceleration * t
        return x + (v + end) / 2 * speeding_up + end * (t - speeding_up), end

    @staticmethod
    def slow_down(state, rate, t):
        x, v = state
        if t >= v / rate:
            return x + v * v / (2 * rate), 0.0
        return x + v * t - rate * t * t / 2, v - rate * t

    @staticmethod
    def point(path, x):
        start, end = path.points[0], path.points[-1]
        return start + (end - start) * min(x / path.length, 1.0)

    def model(self, name):
        return self.robots[name].course.model
