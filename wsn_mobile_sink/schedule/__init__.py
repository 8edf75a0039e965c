"""Turn a planner's tours and routes into timed rounds, with uploads, dwells and speeds.

Planners call `scheduler.schedule`. For each set of routes, `round_timing` finds the
`contact_windows` along the tours, states an `upload_problem`, has the `solvers` make a timetable,
and adds the timetable's waits to the tours at `dwell_points`.
"""
