# The manager's view of the whole fleet, five times a second.

builtin_interfaces/Time stamp  # By the manager's clock.
uint64 manager                 # The manager's term.
bool stopped                   # The fleet is stopped until resume is called.
string notice                  # What the roll call still waits for, or empty.
string[] deadlock              # Robots that wait for one another for ever, or none.
float64[] plan_ms              # The manager's work in each step since the last status [ms].
uint64 steps                   # How many have been due since it started.
uint64 late_steps              # Those skipped, or not finished when the next was due.
RobotStatus[] robots
MissionStatus[] missions       # To the goals in the scenario.
string doubt                   # Why the manager itself has stopped the fleet, or empty.
Lane[] closed_lanes            # Missions keep off them until open_lane is called.
string[] refused_poses         # Why, for each robot whose latest goal, from goal_pose, was refused.
