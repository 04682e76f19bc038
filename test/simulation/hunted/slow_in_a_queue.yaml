version: 1
policy: order_of_entry
paths:
  between:
    points:
    - [-4.0, 1.1902]
    - [9.522, 1.1902]
robots:
- name: r0
  model: m0
  home: '2_1'
  goals:
  - {place: '2_2'}
  - {place: '1_1'}
  - {place: '2_0'}
  dwell: 1
- name: r1
  model: m0
  home: '0_2'
  goals:
  - {place: '0_2'}
  dwell: 0
- name: r2
  model: m2
  home: '1_0'
  goals:
  - {place: '0_0', yaw: -1.5663}
  - {place: '1_1'}
  dwell: 0
  yaw: 1.5708
- name: r3
  model: m0
  home: '1_2'
  goals:
  - {place: '0_0'}
  - {place: '1_2'}
  - {place: '2_0'}
  dwell: 0
- name: r4
  model: m1
  home: '0_1'
  goals:
  - {place: '1_1'}
  - {place: '0_2'}
  - {place: '0_0'}
  dwell: 0
  at: 0
flows:
- {path: between, model: m0, rate: 0.0541}
models:
  m0:
    footprint: {length: 0.5934, width: 0.1859}
    max_speed: 1.4733
    max_acceleration: 2.4034
    braking: 1.9084
    hardest_braking: .inf
    margin: 0.1016
    max_yaw_rate: 2.252
    actuator_lag: 0
  m1:
    footprint: {length: 0.6203, width: 0.22}
    max_speed: 1.356
    max_acceleration: 2.2295
    braking: 1.6624
    hardest_braking: 1.6624
    margin: 0.127
    max_yaw_rate: 2.4027
    actuator_lag: 0.05
  m2:
    footprint: {length: 0.4111, width: 0.1452}
    max_speed: 0.964
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1319
    max_yaw_rate: 0.995
    actuator_lag: 0.1
step: 0.2
disturbances:
  delay: [0.8, 0.8]
  loss: 0.1805
  duplication: 0
  clock_offset: 0
  position_noise: 0.0
  lateral_noise: 0.0
  heading_noise: 0.0
  stops:
  - {at: 13.6621, robot: r4, duration: 0.4387}
  blackouts:
  - {at: 3.1946, robot: r0, duration: 1.5}
  - {at: 13.0848, duration: 0.1016}
  - {at: 15.8659, robot: r3, duration: 1.5}
  - {at: 24.6351, robot: r3, duration: 0.7801}
  missed_ticks: 0.05
events:
- {at: 0.0, do: start_standby}
- {at: 2.8034, robot: r4, do: pause_controller, duration: 0.462}
- {at: 3.1946, robot: r0, do: send, place: '0_1'}
- {at: 4.3655, robot: r0, do: cancel}
- {at: 3.6748, robot: r0, do: restart_controller, duration: 0.1244}
- {at: 7.2138, robot: r2, do: send, place: '1_0', yaw: -2.4378}
- {at: 8.1005, robot: r2, do: restart_controller, duration: 0.1162}
- {at: 7.3297, robot: r2, do: send, place: '0_2'}
- {at: 12.9983, robot: r1, do: send, place: '2_2', yaw: 0.8233}
- {at: 13.5988, robot: r1, do: restart_controller, duration: 3.6973}
- {at: 13.2007, do: close_lane, from: '2_0', to: '2_1'}
- {at: 14.1912, do: open_lane, from: '2_0', to: '2_1'}
- {at: 1.1775, robot: r0, do: pause_controller, duration: 0.4846}
- {at: 1.1061, robot: r1, do: pause_controller, duration: 0.4855}
- {at: 2.3732, robot: r2, do: pause_controller, duration: 0.234}
- {at: 2.68, robot: r3, do: pause_controller, duration: 0.3715}
- {at: 1.0007, robot: r4, do: pause_controller, duration: 0.4161}
- at: 14.2673
  do: partition
  manager: 0
  robots: [r0, r1]
  duration: 3.6706
- {at: 15.3444, robot: r3, do: send, place: '2_0', yaw: -2.982}
- {at: 15.8659, robot: r3, do: send, place: '2_0'}
- {at: 16.41, robot: r3, do: cancel}
- {at: 17.3941, robot: r0, do: pause_controller, duration: 0.3597}
- {at: 18.9733, robot: r4, do: pause_controller, duration: 3.7566}
- {at: 19.2192, do: stop}
- {do: restart_controller, robot: r0, at: 20.3218}
- {at: 23.7192, do: resume}
- {at: 23.6468, robot: r4, do: hold}
- {at: 25.1378, robot: r4, do: release}
- {at: 24.436, do: restart_manager, duration: 2.8238}
- {at: 32.0, do: release, robot: r4}
- {at: 32.0, do: resume}
- {at: 32.0, do: open_lane, from: '2_0', to: '2_1'}
- {at: 40.0, do: release, robot: r4}
- {at: 40.0, do: resume}
- {at: 40.0, do: open_lane, from: '2_0', to: '2_1'}
- {at: 48.0, do: release, robot: r4}
- {at: 48.0, do: resume}
- {at: 48.0, do: open_lane, from: '2_0', to: '2_1'}
map: {file: slow_in_a_queue.json}
