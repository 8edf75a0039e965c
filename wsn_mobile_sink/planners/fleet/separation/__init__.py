"""Keeping real robots apart by their timetables. docs/methods/fleet.md describes the method.

The tours stay as they are, and only the times change. That is the path-velocity decomposition of
Kant and Zucker, "Toward Efficient Trajectory Planning: The Path-Velocity Decomposition", with the
robots taken one after another.

- `timetables` is what other folders call. It chooses a common cycle, and checks the result.
- `retiming` schedules a part again for a cycle of a given length.
- `occupancy` says when a robot is on each piece of its path, and `conflicts` which delays would
  bring it near another.
- `delays` chooses its start and its waits, and `waits` writes those into its rounds.
"""
