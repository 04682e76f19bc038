version: 1
policy: scheduled
paths:
  errand0:
    points:
    - [2.2367, 4.4734]
    - [3.3551, 4.7734]
    - [4.4734, 4.4734]
  errand1:
    points:
    - [4.4734, 2.2367]
    - [5.5918, 1.4184]
    - [6.7101, 0.0]
  errand2:
    points:
    - [2.2367, 2.2367]
    - [3.3551, 3.6551]
    - [4.4734, 4.4734]
  between:
    points:
    - [-4.0, 1.1184]
    - [11.1835, 1.1184]
robots:
- name: r0
  model: m2
  home: '1_2'
  goals: []
  dwell: 0
- name: r1
  model: m0
  home: '2_1'
  goals: []
  dwell: 1
- name: r2
  model: m0
  home: '1_1'
  goals: []
  dwell: 0
  at: 0
flows: []
models:
  m0:
    footprint: {length: 0.6135, width: 0.1569}
    max_speed: 0.7797
    max_acceleration: 2.345
    braking: 2.4527
    hardest_braking: 2.4527
    margin: 0.1481
    max_yaw_rate: 1.585
    actuator_lag: 0.1
    max_jerk: 5.4353
  m2:
    footprint:
      polygon:
      - [0.3163, 0.0]
      - [0.0977, 0.3007]
      - [-0.2414, 0.1754]
      - [-0.1744, -0.1267]
      - [0.0814, -0.2504]
    max_speed: 1.1339
    max_acceleration: 1.3217
    braking: 0.918
    hardest_braking: 0.918
    margin: 0.1125
    max_yaw_rate: 2.2834
    actuator_lag: 0
step: 0.1
disturbances:
  delay: [0, 0.2]
  loss: 0.3228
  duplication: 0
  clock_offset: 1000
  position_noise: 0.02
  lateral_noise: 0.012
  heading_noise: 0.015
  stops: []
  blackouts: []
  missed_ticks: 0
events:
- {at: 1.5787, robot: r1, do: send, path: errand1, yaw: -0.2717}
- {at: 2.0881, robot: r1, do: restart_controller, duration: 1.9479}
- {at: 2.2317, robot: r0, do: send, place: '1_1'}
- {at: 2.2746, robot: r0, do: send, path: errand0, yaw: 0.7013}
- {at: 1.9091, robot: r2, do: restart_controller, duration: 3.3085}
- {at: 2.0661, robot: r2, do: send, path: errand2}
- {robot: r1, at: 7.4575, do: manual}
- robot: r1
  at: 7.4575
  do: joystick
  by: [0.0463, 0.2254, -1.7797]
- {robot: r1, at: 16.5264, do: release}
- at: 0.3157
  do: obstacle
  position: [0.0221, 0.3967]
  radius: 0.2104
  duration: 30
- {at: 32.0, do: release, robot: r1}
- {at: 32.0, do: resume}
map: {file: found_anew_1.json}
