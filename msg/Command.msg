# The manager's answer to a VehicleState: a permit to accelerate, or an order to brake.
# A robot that holds no live permit brakes.

string robot
uint64 session   # The controller that it is meant for.
uint64 manager   # The manager's term. A robot obeys one at a time, and only moves to higher ones.
uint64 sequence  # Rises with every step, so that a late command never replaces a newer.

bool accelerate  # A permit if true, an order to brake if false.
float64 lapses   # When the permit runs out [s], by the robot's clock.
float64 stop_by  # The robot must stay able to stop at or before this s [m].
float64 speed    # Advice [m/s] for smooth motion; safety does not rest on it.

float64 s         # Where the manager last knew it [m]: a restarted controller looks there.
bool on_floor     # The manager keeps space for it; to a robot that is entering, the leave to do so.
bool clear_fault  # An operator has resumed it: forget the fault and locate anew.

uint64 route_id  # The mission route that the distances refer to.
Route route      # That route, sent until the robot reports that it has it.

float64 route_start  # How far [m] the robot has come where that route begins.
uint64 revision      # Of the manager's journal. The robot repeats it, for the next manager.

bool lost    # It is to stop, give up its route, and not look for itself until it is told where.
bool manual  # Once it has stopped, it is to leave its base to a joystick.
