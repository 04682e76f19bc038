version: 1
policy: scheduled
paths:
  p0:
    points:
    - [-4.0, 0.0]
    - [-3.2, 0.0]
    - [-0.5157, 0.2395]
    - [-0.9889, 3.0434]
    - [-1.2361, 3.8042]
  p1:
    points:
    - [-1.2361, -3.8042]
    - [-0.9889, -3.0434]
    - [1.0317, -1.1595]
    - [-2.5889, -1.8809]
    - [-3.2361, -2.3511]
  p2:
    points:
    - [1.2361, 3.8042]
    - [1.2206, 3.7567]
    - [1.1897, 3.6616]
    - [1.1434, 3.5189]
    - [1.0816, 3.3287]
    - [0.9253, 2.9774]
    - [0.6745, 2.4651]
    - [0.3292, 1.7916]
    - [-0.1106, 0.9572]
    - [-0.3305, 0.1595]
    - [-0.3305, -0.6014]
    - [-0.1106, -1.3254]
    - [0.3292, -2.0126]
    - [0.6745, -2.5755]
    - [0.9253, -3.0142]
    - [1.0816, -3.3287]
    - [1.1434, -3.5189]
    - [1.1897, -3.6616]
    - [1.2206, -3.7567]
    - [1.2361, -3.8042]
  p3:
    points:
    - [3.2361, 2.3511]
    - [2.5889, 1.8809]
    - [0.7154, -0.4782]
    - [0.6475, -0.0437]
    - [2.5889, -1.8809]
    - [3.2361, -2.3511]
robots:
- {name: r0, model: m0, path: p0, at: 2.5, at_end: stay}
- {name: r1, model: m0, path: p1, at: 2.5, at_end: stay}
- {name: r2, model: m2, path: p2, at: 0, at_end: stay}
- {name: r3, model: m1, path: p3, at: 0, at_end: stay}
models:
  m0:
    footprint: {length: 0.6789, width: 0.2525}
    max_speed: 0.9833
    max_acceleration: 0.9645
    braking: 1.7276
    hardest_braking: .inf
    margin: 0.1074
    max_yaw_rate: 2.2831
    actuator_lag: 0
  m1:
    footprint:
      polygon:
      - [0.2638, 0.0]
      - [0.0535, 0.1648]
      - [-0.1778, 0.1292]
      - [-0.1901, -0.1381]
      - [0.0816, -0.2512]
    max_speed: 0.9937
    max_acceleration: 1.3812
    braking: 1.9908
    hardest_braking: .inf
    margin: 0.132
    max_yaw_rate: 1.0187
    actuator_lag: 0
  m2:
    footprint: {length: 0.5687, width: 0.1274}
    max_speed: 1.1936
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1247
    max_yaw_rate: 1.197
    actuator_lag: 0.1
step: 0.2
disturbances:
  delay: [0, 0.2]
  loss: 0
  duplication: 0.1
  clock_offset: 0
  position_noise: 0.0
  lateral_noise: 0.0
  heading_noise: 0.0
  stops:
  - {at: 18.6499, robot: r0, duration: 2.5004}
  blackouts:
  - {at: 24.4065, duration: 0.9613}
  missed_ticks: 0
events:
- {at: 10.9486, do: stop}
- {at: 11.0657, do: resume}
- {at: 10.9503, robot: r2, do: pause_controller, duration: 0.1626}
- {at: 16.0608, robot: r0, do: pause_controller, duration: 2.4821}
- {at: 16.566, do: stop}
- {at: 16.9155, do: resume}
- {at: 16.7045, robot: r0, do: restart_controller, duration: 1.4996}
- {at: 18.4716, do: stop}
- {do: restart_manager, at: 18.4974}
- {at: 22.9716, do: resume}
- {at: 18.6072, robot: r0, do: hold}
- {at: 20.0499, robot: r0, do: release}
- {at: 18.6581, robot: r0, do: remove}
- {at: 21.2806, robot: r0, do: add}
- {at: 23.5257, do: stop}
- {do: restart_manager, at: 23.7828}
- {do: restart_controller, robot: r1, at: 23.9684}
- {at: 28.0257, do: resume}
- {at: 23.623, robot: r2, do: pause_controller, duration: 1.3022}
- {do: restart_manager, manager: 0, at: 24.5018, duration: 1.1651}
- {do: restart_controller, robot: r0, at: 24.5018, duration: 1.2007}
- {do: restart_controller, robot: r1, at: 24.5018, duration: 1.1069}
- {do: restart_controller, robot: r2, at: 24.5018, duration: 0.0419}
- {do: restart_controller, robot: r3, at: 24.5018, duration: 1.5534}
- {at: 32.0, do: release, robot: r0}
- {at: 32.0, do: resume}
