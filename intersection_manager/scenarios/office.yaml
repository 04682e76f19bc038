# Three TurtleBot4s in an office of 8 m by 4.5 m. Each runs two errands, then waits for your goals.
# The simulation and Gazebo launch it by default, and the manual's example calls are written for it.
version: 1
step: 0.1
map: {file: office_lanes.yaml}
robots:
  - {name: tb1, model: turtlebot4, home: bay1, goals: [pantry, bay1]}
  - {name: tb2, model: turtlebot4, home: bay2, goals: [lounge, bay2]}
  - {name: tb3, model: turtlebot4, home: bay3, goals: [store, bay3]}
