# What the manager knows of one robot.

string robot
uint8 phase  # One of the constants of VehicleState.

float64 s       # Distance along its way [m].
float64 length  # Of its way [m]; infinite on a closed path.
float64 x       # The point of its path at s [m]; its own word, while it is not on that.
float64 y       # [m]
float64 speed   # [m/s]

bool accelerate   # The last step gave it a permit.
float64 link_age  # Time since its last state [s]; infinite if there has been none.

string waits_for  # The robot that holds it up, or empty.
string reason     # A sentence, if it is held up or stands still; else empty.
string fault      # The assumption that it has broken, or empty. The resume service clears it.
