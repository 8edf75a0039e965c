"""The timetable planner: trips and rests under a battery, working hours and sleeping radios.

It solves a periodic, multi-trip routing problem with recurring time windows and close-enough
visits. See docs/methods/timetable.md.

- `sites` describes the sensors to visit, and `lone_trips` what a trip can do for each.
- `cycles` proposes cycles: a number of shifts, and how often each sensor is visited in them.
- The kernel: `shifts` times a cycle's visits, `insertion` adds some, and `ruin_recreate` anneals.
- `search` runs it within a budget, and `drafts` shortens the trips that it found.
- `planner` chooses among the cycles, and has the scheduler make the plan.
"""
