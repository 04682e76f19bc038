version: 1
policy: scheduled
paths: {}
robots:
- name: r0
  model: m1
  home: '4_2'
  goals: ['5_2', '2_2', '4_2']
- name: r1
  model: m2
  home: '2_2'
  goals: ['4_2', '2_2']
- name: r2
  model: m1
  home: '3_2'
  goals: ['0_2', '5_2']
models:
  m1:
    footprint: {length: 0.5414, width: 0.1109}
    max_speed: 2.6364
    max_acceleration: 2.7703
    braking: 3.8367
    hardest_braking: .inf
    margin: 0.1511
    max_yaw_rate: 1.1527
    actuator_lag: 0
  m2:
    footprint: {radius: 0.1513}
    max_speed: 1.6178
    max_acceleration: 1.1669
    braking: 2.3175
    hardest_braking: .inf
    margin: 0.1089
    max_yaw_rate: 2.3213
    actuator_lag: 0.05
    max_jerk: 10.634
step: 0.5
disturbances:
  delay: [0, 1.0]
  loss: 0.3908
  duplication: 0.1
  clock_offset: 0
  fix_distance: 0
  fix_noise: 0.0
  fix_heading_noise: 0.0
  odometry_drift: 0.0076
  stops:
  - {at: 16.0027, robot: r2, duration: 0.176}
  blackouts: []
  missed_ticks: 0.3
events:
- {at: 0.0, do: start_standby}
- {at: 2.9209, robot: r2, do: remove}
- {at: 3.0565, robot: r2, do: send, place: '3_2'}
- {at: 3.0656, robot: r2, do: restart_controller, duration: 0.6245}
- {at: 15.6566, do: close_lane, from: '3_0', to: '4_0'}
- {at: 16.3107, do: open_lane, from: '3_0', to: '4_0'}
- {at: 15.8554, robot: r2, do: restart_controller, duration: 3.0012}
- {at: 16.2932, robot: r0, do: send, place: '3_2'}
- {at: 18.712, robot: r0, do: remove}
- {at: 18.9213, robot: r0, do: add}
- {at: 18.7516, robot: r1, do: send, place: '2_2'}
- {at: 7.3313, do: restart_manager, duration: .inf, manager: 1}
- {do: remove, robot: r2, at: 32.0}
- {do: resume, at: 32.0}
- {do: resume, robot: r2, at: 32.0}
- {do: open_lane, from: '3_0', to: '4_0', at: 32.0}
- {do: remove, robot: r2, at: 40.0}
- {do: resume, at: 40.0}
- {do: resume, robot: r2, at: 40.0}
- {do: open_lane, from: '3_0', to: '4_0', at: 40.0}
- {do: remove, robot: r2, at: 48.0}
- {do: resume, at: 48.0}
- {do: resume, robot: r2, at: 48.0}
- {do: open_lane, from: '3_0', to: '4_0', at: 48.0}
map: {file: new_route_while_rolling.json}
