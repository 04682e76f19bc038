# The crossing of crossing.gif: rovers and carts arrive at random from four sides.
version: 1
step: 0.05
models:
  rover:
    footprint: {radius: 0.2}
    margin: 0.03
    max_speed: 1.5
    max_acceleration: 1.2
    braking: 1.8
  cart:
    footprint: {length: 0.6, width: 0.38}
    margin: 0.03
    max_speed: 1.5
    max_acceleration: 1.2
    braking: 1.8
paths:
  east: {points: [[-6, -0.4], [6, -0.4]]}
  west: {points: [[6, 0.4], [-6, 0.4]]}
  north: {points: [[0.4, -3.5], [0.4, 3.5]]}
  south: {points: [[-0.4, 3.5], [-0.4, -3.5]]}
flows:
  - {path: east, model: cart, rate: 0.35}
  - {path: west, model: cart, rate: 0.35}
  - {path: north, model: rover, rate: 0.35}
  - {path: south, model: rover, rate: 0.35}
