version: 1
policy: order_of_entry
paths:
  loop:
    points:
    - [1.9177, 1.6829]
    - [2.5657, 1.9684]
    - [3.1151, 1.9541]
    - [3.5447, 1.6424]
    - [3.8382, 1.0806]
    - [3.9842, 0.3543]
    - [3.977, -0.4259]
    - [3.817, -1.1413]
    - [3.5103, -1.6829]
    - [3.0688, -1.9684]
    - [2.5092, -1.9541]
    - [1.8533, -1.6424]
    - [1.1262, -1.0806]
    - [0.3557, -0.3543]
    - [-0.4284, 0.4259]
    - [-1.196, 1.1413]
    - [-1.9177, 1.6829]
    - [-2.5657, 1.9684]
    - [-3.1151, 1.9541]
    - [-3.5447, 1.6424]
    - [-3.8382, 1.0806]
    - [-3.9842, 0.3543]
    - [-3.977, -0.4259]
    - [-3.817, -1.1413]
    - [-3.5103, -1.6829]
    - [-3.0688, -1.9684]
    - [-2.5092, -1.9541]
    - [-1.8533, -1.6424]
    - [-1.1262, -1.0806]
    - [-0.3557, -0.3543]
    - [0.4284, 0.4259]
    - [1.196, 1.1413]
    closed: true
  across:
    points:
    - [2.0, -5.0]
    - [2.0, 5.0]
robots:
- {name: r0, model: m0, path: loop, start: 0.5}
- {name: r1, model: m2, path: loop, start: 4.3627}
flows: []
models:
  m0:
    footprint: {length: 0.5808, width: 0.1444}
    max_speed: 1.1863
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1266
    max_yaw_rate: 0.8571
    actuator_lag: 0
    min_turn_radius: 0.3296
    max_lateral_acceleration: 1.8087
  m2:
    footprint:
      polygon:
      - [0.1146, 0.1045]
      - [-0.2683, 0.1045]
      - [-0.2683, -0.1045]
      - [0.1146, -0.1045]
    max_speed: 0.8161
    max_acceleration: 1.7712
    braking: 0.9556
    hardest_braking: 1.2423
    margin: 0.106
    max_yaw_rate: 1.0982
    actuator_lag: 0
    max_jerk: 9.9963
    min_turn_radius: 0.4756
    max_lateral_acceleration: 1.9725
step: 0.05
disturbances:
  delay: [0, 0.1]
  loss: 0
  duplication: 0
  clock_offset: 0
  fix_distance: 0.1
  fix_noise: 0.0003
  fix_heading_noise: 0.0002
  odometry_drift: 0.0033
  stops:
  - {at: 11.8422, robot: r0, duration: 3.5464}
  - {at: 18.9002, robot: r0, duration: 5.7324}
  blackouts:
  - {at: 2.433, robot: r1, duration: 0.246}
  - {at: 15.283, robot: r1, duration: 1.3959}
  missed_ticks: 0
events:
- {at: 0.0, do: start_standby}
- {at: 1.1217, robot: r0, do: remove}
- {at: 2.6412, robot: r0, do: add}
- {at: 2.6412, robot: r0, do: hold}
- {at: 1.2259, do: stop}
- {do: restart_manager, at: 2.6635}
- {do: restart_controller, robot: r0, at: 1.4925}
- {at: 31.0, do: resume}
- {at: 1.7441, robot: r0, do: pause_controller, duration: 1.3295}
- at: 2.5317
  do: partition
  manager: 1
  robots: []
  duration: 1.3219
- {at: 1.4073, do: restart_manager, duration: 0.0}
- {at: 2.067, do: restart_manager, duration: 0.9139}
- {at: 8.9323, robot: r0, do: pause_controller, duration: 1.1583}
- {at: 12.1407, do: stop}
- {do: restart_controller, robot: r0, at: 13.3641}
- {do: restart_manager, at: 12.8852}
- {at: 31.0, do: resume}
- {at: 14.9839, do: restart_manager, duration: 0.4605}
- {do: restart_manager, manager: 0, at: 15.3788, duration: 0.1139}
- {do: restart_manager, manager: 1, at: 15.3788, duration: 0.1428}
- {do: restart_controller, robot: r0, at: 15.3788, duration: 0.248}
- {do: restart_controller, robot: r1, at: 15.3788, duration: 0.4299}
- at: 15.5907
  do: partition
  manager: 1
  robots: []
  duration: 1.2934
- {at: 18.7201, do: restart_manager, duration: 0.1795, orderly: true}
- {at: 18.8557, robot: r0, do: hold}
- {at: 23.357, robot: r0, do: release}
- {at: 18.9098, robot: r0, do: pause_controller, duration: 0.1003}
- {at: 20.7483, robot: r1, do: pause_controller, duration: 3.7853}
- {at: 20.8519, robot: r1, do: pause_controller, duration: 0.4941}
- {robot: r1, at: 13.4117, do: freeze_pose, duration: 5.7516}
- {robot: r1, at: 14.0747, do: restart_controller, duration: 1.9226}
- at: 1.4672
  do: obstacle
  position: [3.4228, -1.7332]
  radius: 0.2063
  duration: 2.0
- {robot: r0, at: 8.4574, do: manual}
- robot: r0
  at: 8.4574
  do: joystick
  by: [6.1105, 2.1152, 0.0]
- {robot: r0, at: 31.0, do: remove}
- {robot: r1, at: 5.4091, do: freeze_pose, duration: 11.7061}
- {robot: r1, do: restart_controller, at: 5.9478, duration: 1.8205}
- {do: restart_manager, manager: 0, at: 17.647, duration: 2.3783}
- {do: restart_manager, manager: 1, at: 17.647, duration: 1.918}
- {do: restart_controller, robot: r0, at: 17.647, duration: 0.385}
- {do: restart_controller, robot: r1, at: 17.647, duration: 1.2885}
- {do: remove, robot: r0, at: 32.0}
- {do: release, robot: r0, at: 32.0}
- {do: resume, at: 32.0}
- {do: resume, robot: r0, at: 32.0}
- {do: resume, robot: r1, at: 32.0}
- {do: remove, robot: r0, at: 40.0}
- {do: release, robot: r0, at: 40.0}
- {do: resume, at: 40.0}
- {do: resume, robot: r0, at: 40.0}
- {do: resume, robot: r1, at: 40.0}
- {do: remove, robot: r0, at: 48.0}
- {do: release, robot: r0, at: 48.0}
- {do: resume, at: 48.0}
- {do: resume, robot: r0, at: 48.0}
- {do: resume, robot: r1, at: 48.0}
