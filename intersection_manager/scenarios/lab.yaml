# Five robots in a lab of 4 m by 4 m. Four meet at the crossing, where one of them turns;
# the fifth cuts across two lanes on a bend.
version: 1
step: 0.05
models:
  rover:
    footprint: {radius: 0.13}
    margin: 0.04
    max_speed: 0.8
    max_acceleration: 1.2
    braking: 1.5
    max_yaw_rate: 3.0
  cart:
    footprint: {length: 0.36, width: 0.24}
    margin: 0.07
    max_speed: 0.7
    max_acceleration: 1.0
    braking: 1.5
    max_yaw_rate: 2.5
paths:
  east: {points: [[-1.8, -0.3], [1.8, -0.3]]}
  west: {points: [[1.8, 0.3], [-1.8, 0.3]]}
  north: {points: [[0.3, -1.8], [0.3, 1.8]]}
  south_then_west: {points: [[-0.3, 1.8], [-0.3, -1.1], [-1.2, -1.1]]}
  bend: {points: [[1.8, -1.6], [1.2, -0.9], [1.0, 0.0], [1.2, 0.9], [1.8, 1.6]]}
robots:
  - {name: rover1, model: rover, path: east}
  - {name: rover2, model: rover, path: west}
  - {name: rover3, model: rover, path: north}
  - {name: cart1, model: cart, path: south_then_west}
  - {name: cart2, model: cart, path: bend}
