# journal.json was stored by release 4846dce, after 23 s of this scenario with --realistic.
version: 1
step: 0.1
map: {file: lanes.yaml}
models:
  disc: {footprint: {radius: 0.2}, max_speed: 1.0, max_acceleration: 1.1, braking: 1.2, margin: 0.1}
  cart:
    footprint: {length: 0.6, width: 0.4}
    max_speed: 0.9
    max_acceleration: 0.8
    braking: 1.3
    hardest_braking: 2.5
    margin: 0.12
    max_jerk: 6
    max_lateral_acceleration: 0.7
    max_yaw_rate: 1.4
    actuator_lag: 0.05
  car:
    footprint: {polygon: [[-0.1, -0.15], [0.5, -0.15], [0.5, 0.15], [-0.1, 0.15]]}
    max_speed: 0.5
    max_acceleration: 1
    braking: 1
    margin: 0.15
    min_turn_radius: 0.4
paths:
  side: {points: [[0, -5], [6, -5], [12, -4]], speed_limits: [{from: 1, to: 2, speed: 0.3}]}
robots:
  - {name: busy, model: disc, home: west, goals: [east, {place: west, yaw: 1, timeout: 90}, east, west]}
  - {name: once, model: cart, home: dock, yaw: 0, goals: [{place: store, stay: true}]}
  - {name: idle, model: disc, home: bay}
  - {name: fixed, model: car, path: side, start: 0.5}
