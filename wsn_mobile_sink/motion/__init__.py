"""How the robot drives a list of waypoints.

- `speed_profile`: the arc or stop at each corner, and the speed limits along the path.
- `trajectory`: the position at each time, which follows from the speed profile.
- `corner_time`: closed-form estimates of the time lost at one corner, for the planners' kernels.

No trajectory library is used, because a path of straight legs and circular arcs has a closed-form
profile that NumPy computes for all waypoints at once.
"""
