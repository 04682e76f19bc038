# A mission to one of the scenario's goals.

string robot
string goal     # A place of the map.
string outcome  # open, done, cancelled or refused.
string reason   # Why it was refused or cancelled.
string origin   # The robot's place when the mission's turn came, or empty.
float64 began   # When its turn came [s], by the manager's clock; NaN until then.
float64 ended   # [s]; NaN while it is open.

bool has_facing  # Its turn has come,
float64 facing   # and the robot then had this heading [rad].
bool has_yaw     # The robot is to turn on the spot at the goal,
float64 yaw      # to this heading [rad].
