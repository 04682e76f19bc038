version: 1
step: 0.5
models:
  m0:
    footprint: {radius: 0.1576}
    max_speed: 1.6854
    max_acceleration: 1.8407
    braking: 1.386
    hardest_braking: .inf
    margin: 0.1174
    max_yaw_rate: 1.6795
    actuator_lag: 0.05
  m2:
    footprint: {radius: 0.1566}
    max_speed: 2.0006
    max_acceleration: .inf
    braking: .inf
    hardest_braking: .inf
    margin: 0.1444
    max_yaw_rate: 0.9434
    actuator_lag: 0
paths: {}
robots:
- name: r0
  model: m2
  home: '3_2'
  goals: ['2_2', '1_2', '3_2', '4_2', '5_2', '0_2', '4_2', '4_2', '4_2', '4_2', '0_2',
    '3_2']
- name: r1
  model: m0
  home: '1_2'
  goals: ['3_2', '2_2', '0_2', '1_2', '0_2', '3_2', '5_2', '1_2', '5_2', '4_2', '2_2',
    '3_2']
- name: r2
  model: m2
  home: '4_2'
  goals: ['1_2', '1_2', '1_2', '3_2', '3_2', '0_2', '4_2', '4_2', '3_2', '0_2', '4_2',
    '3_2']
events:
- {do: resume, at: 128.0}
disturbances:
  stops: []
  blackouts: []
map: {file: slow_turn_in_a_junction.json}
