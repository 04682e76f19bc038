# A robot's report to the manager, once a step.

uint8 LOCATING=0  # It has no pose yet, or has not found itself on its path; s means nothing.
uint8 OUTSIDE=1   # It is not on the floor, and its arrival time has not come.
uint8 ENTERING=2  # It is not on the floor, and asks to enter at s with speed.
uint8 DRIVING=3   # It is on its way, moving or not.
uint8 ARRIVED=4   # It stands at the end of its way.
uint8 LEFT=5      # It has passed the end of its way and left the floor.

string robot
uint64 session  # Drawn at random when the controller starts: tells a restart and a namesake.
float64 stamp   # When s and speed held [s], by the robot's own clock.
bool sim_time   # That clock is simulated (use_sim_time).
uint8 phase     # One of the constants above.

float64 s             # Distance along its way [m]; it never wraps.
float64 speed         # [m/s]
float64 acceleration  # [m/s^2]
float64 permitted     # The furthest s [m] at which the permits that it accepted let it stop.

# Its pose in the site's frame.
float64 x    # [m]
float64 y    # [m]
float64 yaw  # [rad]

uint64 manager  # The term of the manager that it obeys, or 0.
string fault    # Why it has stopped of its own accord and needs an operator, or empty.

uint64 route_id  # The mission route that s refers to; 0 is the scenario's path or home.
Route route      # That route, sent only while the manager does not know it.

# A program may leave the rest empty. The manager then takes the safe reading, or skips a check.
float64 route_start  # How far [m] the robot had come where that route begins.
uint64 sequence      # Of the last command that it has heard.
bool in_touch        # It has heard its manager within the last second, or ten steps if longer.
bool has_pose        # x, y and yaw are measured, also while it is locating.
uint64 fingerprint   # Of its model and way, as its scenario file has them.
uint64 revision      # Of the manager's journal, as it last heard.
string not_ready     # What it waits for before it will use a permit, or empty.
bool anchored        # Its pose is known in the site's frame, not just counted from its start.
bool manual          # A joystick has it, or had it and it has not stopped yet.
bool frozen          # With not_ready, its source of poses is frozen. Without, it has shown no life yet.
bool blocked         # It stands because its laser sees something at this point:
float64 obstacle_x   # [m]
float64 obstacle_y   # [m]
float64 spare        # How much sooner [s] it reacts than is allowed for. Only for pacing.
