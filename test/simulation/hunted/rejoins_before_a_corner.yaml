version: 1
policy: scheduled
paths:
  turning:
    points:
    - [-5.0, 0.0]
    - [0.0, 0.0]
    - [-0.0, -2.5]
    - [3.0, -2.5]
  straight:
    points:
    - [-5.0, 0.0]
    - [0.0, 0.0]
    - [4.0, 0.0]
  beside:
    points:
    - [4.0, 0.9469]
    - [-5.0, 0.9469]
  across:
    points:
    - [1.5, -4.0]
    - [1.5, 4.0]
robots:
- {name: r0, model: m2, path: turning, start: 0.0, at_end: leave}
- {name: r1, model: m2, path: turning, start: 1.4, at_end: leave}
- {name: r2, model: m1, path: turning, start: 2.8, at_end: leave}
- {name: r3, model: m1, path: beside, at_end: leave}
flows:
- {path: straight, model: m2, rate: 0.0936}
models:
  m1:
    footprint: {length: 0.6252, width: 0.1884}
    max_speed: 0.8199
    max_acceleration: 2.3965
    braking: 1.8169
    hardest_braking: .inf
    margin: 0.1166
    max_yaw_rate: 2.1545
    actuator_lag: 0.1
    max_jerk: 5.8247
  m2:
    footprint: {radius: 0.2381}
    max_speed: 1.1061
    max_acceleration: 2.3993
    braking: 1.9065
    hardest_braking: .inf
    margin: 0.1423
    max_yaw_rate: 2.0004
    actuator_lag: 0.05
    max_jerk: 7.5936
step: 0.1
disturbances:
  delay: [0.0, 0.0]
  loss: 0
  duplication: 0
  clock_offset: 0
  position_noise: 0.0014
  lateral_noise: 0.0008
  heading_noise: 0.001
  stops: []
  blackouts:
  - {at: 10.1407, robot: r2, duration: 0.876}
  - {at: 10.532, robot: r2, duration: 0.224}
  missed_ticks: 0
events:
- {at: 0.0, do: start_standby}
- {do: restart_manager, manager: 0, at: 7.6093, duration: 0.0156}
- {do: restart_manager, manager: 1, at: 7.6093, duration: 0.3965}
- {do: restart_controller, robot: r0, at: 7.6093, duration: 0.1885}
- {do: restart_controller, robot: r1, at: 7.6093, duration: 0.2606}
- {do: restart_controller, robot: r2, at: 7.6093, duration: 0.2553}
- {do: restart_controller, robot: r3, at: 7.6093, duration: 0.3272}
- at: 7.8041
  do: partition
  manager: 0
  robots: []
  duration: 1.236
- at: 7.8547
  do: partition
  manager: 1
  robots: [r3, r2]
  duration: 4.5678
- {at: 9.4382, do: stop}
- {at: 9.6352, do: resume}
- at: 11.0792
  do: partition
  manager: 0
  robots: [r0, r2, r3]
  duration: 1.4308
- {robot: r1, at: 5.9947, do: manual}
- robot: r1
  at: 5.9947
  do: joystick
  by: [-0.1086, 0.0017, 1.7229]
- {robot: r1, at: 10.5828, do: release}
- {robot: r2, at: 16.0821, do: manual}
- robot: r2
  at: 16.0821
  do: joystick
  by: [0.1009, 0.0898, -2.0504]
- {robot: r2, at: 23.1085, do: release}
- at: 5.6718
  do: obstacle
  position: [0.0742, -0.1458]
  radius: 0.2929
  duration: 8.0
- {robot: r0, at: 20.1239, do: freeze_pose, duration: 4.6101}
- {do: release, robot: r1, at: 32.0}
- {do: release, robot: r2, at: 32.0}
- {do: resume, at: 32.0}
- {do: resume, robot: r0, at: 32.0}
- {do: release, robot: r1, at: 40.0}
- {do: release, robot: r2, at: 40.0}
- {do: resume, at: 40.0}
- {do: resume, robot: r0, at: 40.0}
- {do: release, robot: r1, at: 48.0}
- {do: release, robot: r2, at: 48.0}
- {do: resume, at: 48.0}
- {do: resume, robot: r0, at: 48.0}
