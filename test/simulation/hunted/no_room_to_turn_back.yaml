version: 1
policy: scheduled
paths:
  between:
    points:
    - [-4.0, 1.1426]
    - [11.4256, 1.1426]
robots:
- name: r0
  model: m2
  home: '3_1'
  goals:
  - {place: '0_1'}
  - {place: '3_0'}
  - {place: '0_0'}
  dwell: 1
- name: r1
  model: m1
  home: '0_2'
  goals:
  - {place: '1_1'}
  - {place: '1_2'}
  - {place: '0_0'}
  dwell: 0
- name: r2
  model: m2
  home: '2_1'
  goals:
  - {place: '1_1', yaw: -1.6717}
  - {place: '1_0'}
  - {place: '0_1'}
  dwell: 0
- name: r3
  model: m1
  home: '0_1'
  goals:
  - {place: '3_1'}
  dwell: 0
  at: 3
flows:
- {path: between, model: m1, rate: 0.081}
models:
  m1:
    footprint: {length: 0.482, width: 0.161}
    max_speed: 1.4694
    max_acceleration: 2.3983
    braking: 1.575
    hardest_braking: .inf
    margin: 0.153
    max_yaw_rate: 1.6699
    actuator_lag: 0
  m2:
    footprint: {length: 0.8992, width: 0.1881}
    max_speed: 1.4146
    max_acceleration: 0.9424
    braking: 1.2783
    hardest_braking: .inf
    margin: 0.15
    max_yaw_rate: 1.6602
    actuator_lag: 0.1
    max_jerk: 11.2208
step: 0.15
disturbances:
  delay: [0.4, 0.4]
  loss: 0.0238
  duplication: 0
  clock_offset: 0
  position_noise: 0.0169
  lateral_noise: 0.0101
  heading_noise: 0.0127
  stops: []
  blackouts:
  - {at: 2.9194, robot: r1, duration: 1.5}
  - {at: 11.7289, duration: 0.3371}
  missed_ticks: 0.05
events:
- {at: 0.0, do: start_standby}
- {at: 2.9194, robot: r1, do: send, place: '2_0', yaw: -1.5564}
- {at: 4.1398, robot: r1, do: cancel}
- {at: 2.9882, robot: r1, do: hold}
- {at: 4.3628, robot: r1, do: release}
- at: 3.201
  do: partition
  manager: 0
  robots: [r3, r0, r1]
  duration: 1.2731
- {at: 3.802, do: restart_manager, duration: 0.2696}
- {at: 14.2598, robot: r3, do: restart_controller, duration: 0.1569}
- at: 14.3675
  do: partition
  manager: 0
  robots: []
  duration: 1.3069
- {at: 14.4679, robot: r3, do: pause_controller, duration: 1.4156}
- {do: restart_manager, manager: 0, at: 14.3492, duration: 0.6059}
- {do: restart_manager, manager: 1, at: 14.3492, duration: 1.4823}
- {do: restart_controller, robot: r0, at: 14.3492, duration: 0.1241}
- {do: restart_controller, robot: r1, at: 14.3492, duration: 0.6043}
- {do: restart_controller, robot: r2, at: 14.3492, duration: 0.6505}
- {do: restart_controller, robot: r3, at: 14.3492, duration: 0.6892}
- {at: 18.4343, robot: r3, do: pause_controller, duration: 1.195}
- {at: 18.5632, do: close_lane, from: '2_0', to: '2_1'}
- {at: 19.5603, do: open_lane, from: '2_0', to: '2_1'}
- {at: 22.5054, do: close_lane, from: '1_0', to: '1_1'}
- {at: 26.9873, do: open_lane, from: '1_0', to: '1_1'}
- {at: 22.8667, do: stop}
- {do: restart_manager, at: 24.3658}
- {at: 27.3667, do: resume}
- {at: 32.0, do: release, robot: r1}
- {at: 32.0, do: resume}
- {at: 32.0, do: open_lane, from: '1_0', to: '1_1'}
- {at: 32.0, do: open_lane, from: '2_0', to: '2_1'}
- {at: 40.0, do: release, robot: r1}
- {at: 40.0, do: resume}
- {at: 40.0, do: open_lane, from: '1_0', to: '1_1'}
- {at: 40.0, do: open_lane, from: '2_0', to: '2_1'}
- {at: 48.0, do: release, robot: r1}
- {at: 48.0, do: resume}
- {at: 48.0, do: open_lane, from: '1_0', to: '1_1'}
- {at: 48.0, do: open_lane, from: '2_0', to: '2_1'}
command_lifetime: 1.8
map: {file: no_room_to_turn_back.json}
