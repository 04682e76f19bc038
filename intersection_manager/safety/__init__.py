"""The part of the manager on which safety rests. docs/safety.md has the argument.

To see why a robot may accelerate, read these files in order:

    core.py          takes the reports, and runs the step
    safety_state.py  says which robots may have a permit at all, and where the obstacles are
    algorithm1.py    decides on the permits
    virtual_path.py  tests one priority
    commands.py      turns the decision into the message for the robot

The robot's half is in controller/permit_follower.py. It uses the permit if that comes from the
manager in charge, is the newest, names its route and outlasts the step. Even then, a fault, a lost
pose, a missing watchdog or laser, or a shutdown makes it brake.

robot_states.py has the state machines that the manager runs for each robot.

These words have one meaning each:

    path     A polyline on the floor, measured by the distance `s` [m] along it (`Path`).
    course   A path as one model drives it, with its headings, turns and speed limits (`Course`).
    route    The course that a robot is given to drive, with an id and the distance that the robot
             has come in all at its start (`Route`).
    track    What the manager knows of one robot, from its reports (`RobotTrack`). It is not a way.
    bounds   The stretch of its course, from `s` to `max_stop_s`, on which a robot is sure to be, to
             within its margin. `Bounds` keeps them for all robots, in columns.
    slot     A robot's row in those columns (`RobotSlot`). Only a robot with bounds has one.
    claim    The stretch of its course on which a robot's priorities are settled. No permit goes
             past its end.
    witness  A controller that has not forgotten its term, and answers a later command of this one.
             That confirms a restarted controller, which has forgotten; see leadership.py.
"""
