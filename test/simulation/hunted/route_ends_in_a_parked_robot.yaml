version: 1
policy: scheduled
paths:
  between:
    points:
    - [-4.0, 0.943]
    - [7.5441, 0.943]
robots:
- name: r0
  model: m1
  home: '2_2'
  goals:
  - {place: '1_1'}
  - {place: '2_1'}
  dwell: 0
- name: r1
  model: m2
  home: '1_0'
  goals:
  - {place: '0_1'}
  - {place: '2_1', yaw: -1.4584}
  dwell: 0
  yaw: 1.5708
- name: r2
  model: m1
  home: '2_1'
  goals:
  - {place: '1_0'}
  - {place: '0_2'}
  - {place: '0_0'}
  dwell: 1
  yaw: 1.5708
- name: r3
  model: m1
  home: '1_2'
  goals:
  - {place: '0_1', yaw: -1.2533}
  dwell: 0
  at: 3
flows: []
models:
  m1:
    footprint: {length: 0.5847, width: 0.1326}
    max_speed: 0.7377
    max_acceleration: 2.2715
    braking: 1.4043
    hardest_braking: .inf
    margin: 0.1458
    max_yaw_rate: 0.8613
    actuator_lag: 0.05
    max_jerk: 4.5914
  m2:
    footprint:
      polygon:
      - [0.2877, 0.0994]
      - [-0.0496, 0.0994]
      - [-0.0496, -0.0866]
      - [0.2877, -0.0866]
    max_speed: 0.8689
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1418
    max_yaw_rate: 2.1304
    actuator_lag: 0
step: 0.1
disturbances:
  delay: [0, 0.0]
  loss: 0
  duplication: 0
  clock_offset: 0
  position_noise: 0.02
  lateral_noise: 0.012
  heading_noise: 0.015
  stops:
  - {at: 5.0509, robot: r3, duration: 1.7324}
  - {at: 7.4628, robot: r3, duration: 0.1005}
  blackouts:
  - {at: 1.5996, robot: r2, duration: 0.3558}
  - {at: 10.6586, robot: r0, duration: 1.5}
  missed_ticks: 0
events:
- {at: 0.6844, do: close_lane, from: '1_0', to: '2_0'}
- {at: 6.7847, do: open_lane, from: '1_0', to: '2_0'}
- {at: 1.0708, robot: r2, do: pause_controller, duration: 1.5752}
- {at: 2.9316, robot: r0, do: pause_controller, duration: 0.4491}
- {at: 0.9658, robot: r1, do: pause_controller, duration: 0.5968}
- {at: 1.6666, robot: r2, do: pause_controller, duration: 0.2632}
- {at: 2.5472, robot: r3, do: pause_controller, duration: 0.4367}
- {at: 5.0013, do: stop}
- {do: restart_manager, at: 5.5603}
- {do: restart_controller, robot: r3, at: 5.0497}
- {at: 31.0, do: resume}
- {at: 5.2159, robot: r3, do: remove}
- {at: 5.2986, robot: r3, do: send, place: '2_0', yaw: 1.1578}
- {at: 7.5849, robot: r0, do: remove}
- {at: 8.6319, robot: r0, do: add}
- {at: 10.6586, robot: r0, do: send, place: '1_0', yaw: -0.8506}
- {at: 11.1821, robot: r0, do: cancel}
- {at: 10.6718, robot: r0, do: hold}
- {at: 13.9557, robot: r0, do: release}
- {at: 12.2181, robot: r1, do: send, place: '2_1'}
- {at: 15.8194, robot: r2, do: hold}
- {at: 17.0448, robot: r2, do: release}
- {at: 16.4043, robot: r2, do: hold}
- {at: 20.0773, robot: r2, do: release}
- {at: 16.7406, robot: r2, do: remove}
- robot: r3
  at: 6.6367
  do: send
  position: [0.0968, 1.7537]
  yaw: -2.2304
- robot: r3
  at: 10.0142
  do: carry
  to: [3.5142, 2.0193, -0.9796]
- {robot: r3, at: 10.3985, do: resume}
- robot: r0
  at: 18.4762
  do: carry
  to: [1.8226, -0.1858, 0.1959]
- {robot: r0, at: 20.311, do: resume}
- robot: r2
  at: 0.0
  do: carry
  to: [0.1722, 4.0751, 0.4382]
- {robot: r2, at: 1.2587, do: resume}
- {robot: r1, at: 6.4749, do: freeze_pose, duration: 10.7017}
- {robot: r1, do: restart_controller, at: 8.6451, duration: 1.1554}
- {do: restart_manager, manager: 0, at: 14.4889, duration: 1.7166}
- {do: restart_controller, robot: r0, at: 14.4889, duration: 2.0744}
- {do: restart_controller, robot: r1, at: 14.4889, duration: 1.0413}
- {do: restart_controller, robot: r2, at: 14.4889, duration: 2.3151}
- {do: restart_controller, robot: r3, at: 14.4889, duration: 2.9817}
- {do: remove, robot: r3, at: 32.0}
- {do: remove, robot: r2, at: 32.0}
- {do: release, robot: r0, at: 32.0}
- {do: release, robot: r2, at: 32.0}
- {do: resume, at: 32.0}
- {do: resume, robot: r1, at: 32.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 32.0}
- {do: remove, robot: r3, at: 40.0}
- {do: remove, robot: r2, at: 40.0}
- {do: release, robot: r0, at: 40.0}
- {do: release, robot: r2, at: 40.0}
- {do: resume, at: 40.0}
- {do: resume, robot: r1, at: 40.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 40.0}
- {do: remove, robot: r3, at: 48.0}
- {do: remove, robot: r2, at: 48.0}
- {do: release, robot: r0, at: 48.0}
- {do: release, robot: r2, at: 48.0}
- {do: resume, at: 48.0}
- {do: resume, robot: r1, at: 48.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 48.0}
map: {file: route_ends_in_a_parked_robot.json}
