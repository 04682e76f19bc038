version: 1
policy: scheduled
paths:
  errand0:
    points:
    - [4.968, 0.0]
    - [4.968, 1.542]
    - [4.968, 2.484]
  errand1:
    points:
    - [2.484, 4.968]
    - [3.726, 2.784]
    - [4.968, 0.0]
  errand4:
    points:
    - [4.968, 4.968]
    - [2.484, 2.784]
    - [0.0, 0.0]
  between:
    points:
    - [-4.0, 1.242]
    - [9.9359, 1.242]
robots:
- name: r0
  model: m1
  home: '2_0'
  goals: []
  dwell: 0
- name: r1
  model: m0
  home: '1_2'
  goals: []
  dwell: 0
- name: r2
  model: m1
  home: '0_0'
  goals:
  - {place: '1_2'}
  - {place: '2_0'}
  dwell: 0
  yaw: 1.5708
- name: r3
  model: m1
  home: '0_1'
  goals:
  - {place: '1_2', yaw: -1.7978}
  - {place: '2_1'}
  dwell: 0
- name: r4
  model: m2
  home: '2_2'
  goals: []
  dwell: 0
  yaw: 1.5708
  at: 0
flows: []
models:
  m0:
    footprint: {length: 0.7977, width: 0.1642}
    max_speed: 0.784
    max_acceleration: 2.3566
    braking: 2.0632
    hardest_braking: .inf
    margin: 0.157
    max_yaw_rate: 1.7018
    actuator_lag: 0.1
  m1:
    footprint:
      polygon:
      - [0.2304, 0.0]
      - [0.0438, 0.1347]
      - [-0.1725, 0.1253]
      - [-0.1666, -0.1211]
      - [0.0495, -0.1525]
    max_speed: 0.9848
    max_acceleration: 1.9384
    braking: 1.7991
    hardest_braking: 2.3389
    margin: 0.1121
    max_yaw_rate: 1.2441
    actuator_lag: 0.1
  m2:
    footprint: {length: 0.6213, width: 0.1583}
    max_speed: 1.188
    max_acceleration: 2.1414
    braking: 2.4883
    hardest_braking: 2.4883
    margin: 0.1363
    max_yaw_rate: 1.759
    actuator_lag: 0
step: 0.05
disturbances:
  delay: [0.05, 0.05]
  loss: 0
  duplication: 0
  clock_offset: 1000
  position_noise: 0.0
  lateral_noise: 0.0
  heading_noise: 0.0
  stops: []
  blackouts:
  - {at: 4.8401, robot: r0, duration: 1.5}
  - {at: 16.7724, robot: r2, duration: 1.5}
  - {at: 19.6348, robot: r0, duration: 1.5}
  - {at: 21.7292, robot: r4, duration: 1.5}
  missed_ticks: 0.3
events:
- {at: 0.0, do: start_standby}
- {at: 1.1309, do: stop}
- {at: 2.2109, do: resume}
- {at: 1.0856, robot: r0, do: pause_controller, duration: 0.584}
- {at: 0.8992, robot: r1, do: pause_controller, duration: 0.5415}
- {at: 1.7205, robot: r2, do: pause_controller, duration: 0.2431}
- {at: 1.8636, robot: r3, do: pause_controller, duration: 0.2362}
- {at: 2.2523, robot: r4, do: pause_controller, duration: 0.4204}
- {at: 3.006, robot: r4, do: send, place: '0_2', yaw: 0.3319}
- {at: 3.561, robot: r4, do: restart_controller, duration: 3.976}
- {at: 4.8401, robot: r0, do: send, path: errand0}
- {at: 5.8534, robot: r0, do: cancel}
- at: 13.8512
  do: partition
  manager: 1
  robots: [r3, r4]
  duration: 1.329
- {at: 16.6218, do: close_lane, from: '1_0', to: '1_1'}
- {at: 18.2247, do: open_lane, from: '1_0', to: '1_1'}
- {at: 16.6665, robot: r2, do: hold}
- {at: 17.8883, robot: r2, do: release}
- {at: 16.7724, robot: r2, do: send, place: '2_1'}
- {at: 17.8069, robot: r2, do: cancel}
- at: 19.4173
  do: partition
  manager: 0
  robots: [r1, r4]
  duration: 1.2099
- {at: 19.5281, do: stop}
- {do: restart_manager, at: 19.7037}
- {do: restart_controller, robot: r0, at: 20.0672}
- {at: 24.0281, do: resume}
- {at: 19.6348, robot: r0, do: send, place: '2_2'}
- {at: 20.2568, robot: r0, do: cancel}
- {at: 21.7292, robot: r4, do: send, place: '1_0'}
- {at: 22.5051, robot: r4, do: cancel}
- {at: 23.1115, do: close_lane, from: '0_1', to: '1_1'}
- {at: 23.4873, do: open_lane, from: '0_1', to: '1_1'}
- {at: 23.2075, robot: r2, do: send, place: '1_2'}
- {at: 23.2599, do: restart_manager, duration: 0}
- at: 23.4379
  do: partition
  manager: 1
  robots: [r1]
  duration: 1.1185
- robot: r4
  at: 8.102
  do: carry
  to: [0.1817, -0.1835, 2.9228]
- {robot: r4, at: 10.0058, do: resume}
- at: 2.8052
  do: obstacle
  position: [0.1118, 2.5314]
  radius: 0.2758
  duration: 30
- {at: 32.0, do: release, robot: r2}
- {at: 32.0, do: resume}
- {at: 32.0, do: open_lane, from: '0_1', to: '1_1'}
- {at: 32.0, do: open_lane, from: '1_0', to: '1_1'}
- {at: 40.0, do: release, robot: r2}
- {at: 40.0, do: resume}
- {at: 40.0, do: open_lane, from: '0_1', to: '1_1'}
- {at: 40.0, do: open_lane, from: '1_0', to: '1_1'}
- {at: 48.0, do: release, robot: r2}
- {at: 48.0, do: resume}
- {at: 48.0, do: open_lane, from: '0_1', to: '1_1'}
- {at: 48.0, do: open_lane, from: '1_0', to: '1_1'}
map: {file: found_anew_2.json}
