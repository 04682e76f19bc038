"""Stops a base whose controller has died, and shares `cmd_vel` with a joystick.

Many bases obey their last command for ever. The watchdog is a separate process that sends zero
if a controller falls silent while its robot moves.

    +------------+                 cmd_vel                    +------+
    |            | ---------------------------------+-------> | base | <--- joystick
    | controller |                                  | zero,   +------+
    |            |                                  | if it trips
    |            |  pulse: moving, stopping    +----------+
    |            | -------- or quiet --------> |          |
    |            |                             | watchdog |
    |            | <------- heartbeat -------- |          |
    +------------+  the stamp of a pulse       +----------+

1. A controller at rest sends a few zeros, and then leaves `cmd_vel` to others, such as a joystick.
   `CmdVelGate` decides that.
2. Silence on `cmd_vel` therefore does not show that a controller has died, and a message there
   does not say who sent it. So the controller also sends a *pulse* each period, which says what it
   does on `cmd_vel`.
3. The watchdog trips if "moving" is followed by `WATCHDOG_TIMEOUT` of silence, and then sends zero
   several times. `CommandTimeout` decides that.
4. An older or foreign controller has no pulse. The watchdog then guards everything on `cmd_vel`
   instead. `WatchdogSource` decides which of the two it follows.
5. The watchdog answers with a *heartbeat*, provided that a base listens to it. The heartbeat echoes
   the time stamp of a message that the watchdog guards. A controller uses no permit until one of
   its own stamps has come back, nor once they have ceased to: see `Inhibitors.no_watchdog`.

Between the controller's last command and the watchdog's zero, the base drives on for up to
`WATCHDOG_DELAY`. `speed_limits.watchdog_speed_limit` keeps that drive within the permit.

This package holds only the decisions. The topics are in `nodes.cmd_vel`, `nodes.pulse` and
`nodes.heartbeat`, and the process is `nodes.watchdog`.
"""
