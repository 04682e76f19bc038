version: 1
policy: scheduled
paths:
  turning:
    points:
    - [-5.0, 0.0]
    - [0.0, 0.0]
    - [0.0, 2.5]
    - [3.0, 2.5]
  straight:
    points:
    - [-5.0, 0.0]
    - [0.0, 0.0]
    - [4.0, 0.0]
  beside:
    points:
    - [4.0, -1.1648]
    - [-5.0, -1.1648]
  across:
    points:
    - [1.5, -4.0]
    - [1.5, 4.0]
robots:
- {name: r0, model: m2, path: turning, start: 0.0, at_end: leave}
- {name: r1, model: m2, path: turning, start: 1.4, at_end: leave}
- {name: r2, model: m2, path: turning, start: 2.8, at_end: leave}
flows: []
models:
  m2:
    footprint: {length: 0.6978, width: 0.1999}
    max_speed: 1.1278
    max_acceleration: 2.4613
    braking: 0.9495
    hardest_braking: .inf
    margin: 0.1262
    max_yaw_rate: 0.8312
    actuator_lag: 0.1
step: 0.1
disturbances:
  delay: [0.1, 0.1]
  loss: 0
  duplication: 0
  clock_offset: 1000
  position_noise: 0.02
  lateral_noise: 0.012
  heading_noise: 0.015
  stops: []
  blackouts:
  - {at: 20.6408, robot: r0, duration: 0.3589}
  missed_ticks: 0
events:
- {at: 20.1788, robot: r1, do: hold}
- {at: 21.6309, robot: r1, do: release}
- {at: 20.3378, do: restart_manager, duration: 3.059}
- {at: 20.4188, robot: r1, do: hold}
- {at: 24.6508, robot: r1, do: release}
- {at: 20.4479, do: stop}
- {at: 20.5816, do: resume}
- {at: 20.9701, robot: r0, do: restart_controller, duration: 2.2538}
- robot: r1
  at: 18.1667
  do: carry
  to: [-5.3459, -0.0119, -2.4716]
- {robot: r1, at: 18.8902, do: resume}
- {at: 32.0, do: release, robot: r1}
- {at: 32.0, do: resume}
