# A polyline in the site's frame. No points means no route.

string name
float64[] x  # [m]
float64[] y  # [m]
bool closed  # It returns to its first point.

# Speed limit k is limit_speed[k], from limit_start[k] to limit_end[k] along the route.
float64[] limit_start  # [m]
float64[] limit_end    # [m]
float64[] limit_speed  # [m/s]

# A route of one point may have the robot turn on the spot.
bool has_heading
float64 heading  # [rad]

bool backwards  # The robot drives it in reverse.
bool aligned    # The robot faces the right way at the start already, and does not turn there.
