"""The logic of the `navigator` node, with no ROS and no I/O. From the top:

control_loop     on each pose, passes the mission's command to a driver; `control_rate` paces it
guard/           which poses to believe, and when the robot must stand
mission          which round to drive, and the operator's and `battery_monitor`'s requests
round_executor   keeps to a round's timetable, and does not leave an unfinished upload behind
recovery         the rules for an upload that is overdue: stay, close in, or give up
detour           where to try such a sensor; `point_to_point` drives there, and home
path_progress    how far along a path the robot is, one `path_section` at a time
drivers/         turn a command into velocities, or into goals for Nav2
"""
