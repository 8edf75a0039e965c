"""The logic of the `navigator` node, with no ROS and no I/O. From the top:

control_loop     on each pose, passes the mission's command to a driver; `control_rate` paces it
robot_settings   the robot that really drives, which need not be the plan's
guard/           which poses to believe, and when the robot must stand
docking          hands the robot to Nav2's docking server for each rest
traffic/         in a fleet, gives way to the other robots
mission          whether to work: the operator's requests, `battery_monitor`'s and `clock_check`'s
rounds           which round to drive, and which revision of it
fleet_clock      in a fleet, when each round begins; `takeover`, when a trip must end early
trips/           when to set out, and what to change on the way, by `charge_estimator` and the hours
round_executor   keeps to a round's timetable, and does not leave an unfinished upload behind
recovery         the rules for an upload that is overdue: stay, close in, or give up
detour           where to try such a sensor; `point_to_point` drives there, and the `way_home`
router           every way off the tour, as a `route`; `track_routes` finds those on tracks
closures         where the tracks were found blocked, and when they are tried again
path_progress    how far along a path the robot is, one `path_section` at a time
setbacks         what has gone wrong lately, for the diagnostics
drivers/         turn a command into velocities, or into goals for Nav2
"""
