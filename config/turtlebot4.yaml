# Two TurtleBot4s cross in an area of 3 m by 3 m. Copy it, and put in your own paths.
# Size, speed, acceleration and yaw rate are the robot's. The rest are cautious guesses that no
# physical robot has confirmed: measure them as docs/measuring.md describes.
version: 1
step: 0.05
command_lifetime: 0.4
models:
  turtlebot4:
    footprint: {radius: 0.175}
    max_speed: 0.306
    max_yaw_rate: 1.9
    max_acceleration: 0.9
    braking: 0.8
    actuator_lag: 0.1
    margin: 0.15 # For AMCL: five times the noise of a fix. See docs/measuring.md.
paths:
  east: {points: [[-1.5, 0.0], [1.5, 0.0]]}
  north: {points: [[0.0, -1.5], [0.0, 1.5]]}
robots:
  - {name: tb1, model: turtlebot4, path: east}
  - {name: tb2, model: turtlebot4, path: north}
