# Two TurtleBot3 Burgers cross in an area of 2 m by 2 m. Copy it, and put in your own paths.
# Size, speed and yaw rate are the robot's. The rest are cautious guesses that no physical robot
# has confirmed: measure them as docs/measuring.md describes.
version: 1
step: 0.05
command_lifetime: 0.4
models:
  burger:
    footprint: {radius: 0.124} # About the axle; the body lies behind it.
    max_speed: 0.22
    max_yaw_rate: 2.84
    max_acceleration: 0.5
    braking: 0.5
    actuator_lag: 0.1
    margin: 0.15 # For AMCL: five times the noise of a fix. See docs/measuring.md.
paths:
  east: {points: [[-1.0, 0.0], [1.0, 0.0]]}
  north: {points: [[0.0, -1.0], [0.0, 1.0]]}
robots:
  - {name: tb1, model: burger, path: east}
  - {name: tb2, model: burger, path: north}
