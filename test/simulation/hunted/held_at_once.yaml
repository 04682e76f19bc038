version: 1
policy: scheduled
paths:
  between:
    points:
    - [-4.0, 0.9026]
    - [9.0258, 0.9026]
robots:
- name: r0
  model: m1
  home: '2_2'
  goals:
  - {place: '1_2'}
  - {place: '0_2'}
  - {place: '2_1', yaw: 2.0562}
  dwell: 0
  yaw: 1.5708
- name: r1
  model: m0
  home: '3_1'
  goals:
  - {place: '0_0'}
  dwell: 1
  yaw: 1.5708
  at: 0
flows: []
models:
  m0:
    footprint: {length: 0.4498, width: 0.0968}
    max_speed: 1.1813
    max_acceleration: 0.8698
    braking: 2.0966
    hardest_braking: .inf
    margin: 0.1402
    max_yaw_rate: 2.1321
    actuator_lag: 0
  m1:
    footprint: {length: 0.8776, width: 0.3159}
    max_speed: 1.3149
    max_acceleration: 0.8152
    braking: 1.7578
    hardest_braking: 1.7578
    margin: 0.1184
    max_yaw_rate: 2.4615
    actuator_lag: 0
step: 0.05
disturbances:
  delay: [0, 0.0]
  loss: 0
  duplication: 0
  clock_offset: 1000
  position_noise: 0.02
  lateral_noise: 0.012
  heading_noise: 0.015
  stops:
  - {at: 5.7547, robot: r1, duration: 0.3048}
  blackouts:
  - {at: 3.8444, robot: r1, duration: 1.5}
  - {at: 4.4325, robot: r0, duration: 1.5}
  - {at: 24.3059, robot: r0, duration: 1.5}
  missed_ticks: 0.3
events:
- {at: 3.1525, do: close_lane, from: '3_1', to: '3_2'}
- {at: 10.7687, do: open_lane, from: '3_1', to: '3_2'}
- {at: 3.8444, robot: r1, do: send, place: '2_1'}
- {at: 5.163, robot: r1, do: cancel}
- {at: 4.2641, robot: r0, do: send, place: '1_1'}
- {at: 5.2478, robot: r0, do: pause_controller, duration: 1.3518}
- {at: 4.4325, robot: r0, do: send, place: '3_0'}
- {at: 5.5046, robot: r0, do: cancel}
- {at: 5.6563, do: stop}
- {at: 5.9741, do: resume}
- {at: 23.3761, robot: r0, do: cancel}
- {at: 23.4045, robot: r0, do: send, place: '3_0'}
- {at: 24.0057, robot: r0, do: pause_controller, duration: 1.2573}
- {at: 24.1272, do: restart_manager, duration: 2.4286}
- {at: 24.3059, robot: r0, do: send, place: '2_1'}
- {at: 25.5482, robot: r0, do: cancel}
- robot: r1
  at: 18.2355
  do: send
  position: [1.7789, 0.11]
  yaw: -0.1811
- robot: r1
  at: 6.2881
  do: carry
  to: [3.6127, 1.8035, -2.1029]
- {robot: r1, at: 9.2462, do: resume}
- robot: r1
  at: 0.0
  do: carry
  to: [5.0931, 1.7747, -0.3117]
- {robot: r1, at: 3.0677, do: resume}
- {robot: r0, at: 2.0152, do: manual}
- robot: r0
  at: 2.0152
  do: joystick
  by: [0.1288, 0.042, 0.6499]
- {robot: r0, at: 8.3342, do: release}
- {at: 32.0, do: release, robot: r0}
- {at: 32.0, do: resume}
- {at: 32.0, do: open_lane, from: '3_1', to: '3_2'}
map: {file: held_at_once.json}
