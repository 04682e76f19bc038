"""The part of the manager on which safety rests. docs/safety.md has the argument.

To see why a robot may accelerate, read these files in order:

    core.py          takes the reports, and runs the step
    safety_state.py  says which robots may have a permit at all, and where the obstacles are
    algorithm1.py    decides on the permits
    virtual_path.py  tests one priority
    commands.py      turns the decision into the message for the robot

robot_states.py has the state machines that the manager runs for each robot.
"""
