version: 1
policy: scheduled
paths:
  between:
    points:
    - [-4.0, 1.1018]
    - [8.8143, 1.1018]
robots:
- name: r0
  model: m1
  home: '1_1'
  goals:
  - {place: '1_0', yaw: -2.6024}
  - {place: '0_1'}
  - {place: '2_0', yaw: -0.3896}
  dwell: 0
  yaw: 1.5708
- name: r1
  model: m1
  home: '2_1'
  goals:
  - {place: '2_0'}
  - {place: '2_2'}
  - {place: '1_1', yaw: 0.1988}
  dwell: 1
- name: r2
  model: m1
  home: '1_2'
  goals:
  - {place: '2_2'}
  - {place: '0_1'}
  dwell: 1
  yaw: 1.5708
  at: 0
flows:
- {path: between, model: m1, rate: 0.0395}
models:
  m1:
    footprint: {length: 0.8431, width: 0.3123}
    max_speed: 1.0799
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1591
    max_yaw_rate: 2.3444
    actuator_lag: 0.1
step: 0.2
disturbances:
  delay: [0.8, 0.8]
  loss: 0
  duplication: 0
  clock_offset: 1000
  position_noise: 0.0
  lateral_noise: 0.0
  heading_noise: 0.0
  stops:
  - {at: 10.0517, robot: r1, duration: 6.9033}
  - {at: 10.754, robot: r0, duration: 0.2089}
  - {at: 21.9436, robot: r0, duration: 0.2512}
  blackouts:
  - {at: 4.7279, robot: r0, duration: 1.5}
  - {at: 5.3765, robot: r0, duration: 1.5}
  - {at: 10.9491, robot: r0, duration: 1.5}
  missed_ticks: 0.3
events:
- {at: 0.0, do: start_standby}
- {at: 4.7279, robot: r0, do: send, place: '2_1'}
- {at: 5.7779, robot: r0, do: cancel}
- {at: 5.3765, robot: r0, do: send, place: '0_0'}
- {at: 6.3378, robot: r0, do: cancel}
- {at: 10.9491, robot: r0, do: send, place: '0_1'}
- {at: 12.2643, robot: r0, do: cancel}
- {at: 11.6003, do: close_lane, from: '1_1', to: '1_2'}
- {at: 31.0, do: open_lane, from: '1_1', to: '1_2'}
- {at: 13.8693, do: stop}
- {at: 31.0, do: resume}
- {at: 20.6643, robot: r0, do: send, place: '1_0'}
- {at: 21.9533, robot: r0, do: restart_controller, duration: 1.85}
- {at: 20.8583, robot: r0, do: restart_controller, duration: 0.2205}
- {at: 21.4244, robot: r0, do: send, place: '2_1'}
- at: 21.4875
  do: partition
  manager: 0
  robots: [r0]
  duration: 2.61
- {at: 22.0961, robot: r0, do: pause_controller, duration: 0.3731}
- {at: 22.1187, do: close_lane, from: '1_0', to: '2_0'}
- {at: 31.0, do: open_lane, from: '1_0', to: '2_0'}
- {at: 18.1118, do: restart_manager, duration: .inf, orderly: true}
- robot: r1
  at: 5.6376
  do: carry
  to: [4.667, 2.3962, 2.7688]
- {robot: r1, do: restart_controller, at: 8.8974, duration: 0.873}
- {do: restart_manager, manager: 0, at: 22.9273, duration: 1.0745}
- {do: restart_manager, manager: 1, at: 22.9273, duration: 0.8077}
- {do: restart_controller, robot: r0, at: 22.9273, duration: 2.3151}
- {do: restart_controller, robot: r1, at: 22.9273, duration: 2.1423}
- {do: restart_controller, robot: r2, at: 22.9273, duration: 1.8118}
- {do: resume, at: 32.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 32.0}
- {do: open_lane, from: '1_1', to: '1_2', at: 32.0}
- {do: resume, at: 40.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 40.0}
- {do: open_lane, from: '1_1', to: '1_2', at: 40.0}
- {do: resume, at: 48.0}
- {do: open_lane, from: '1_0', to: '2_0', at: 48.0}
- {do: open_lane, from: '1_1', to: '1_2', at: 48.0}
map: {file: no_room_to_turn_at_home.json}
