"""Advice for the user: why a plan loses data, and which changes prevent it. See docs/advice.md.

- `messages` is what other folders call, and `sentences` has its words.
- `advice` is the same as data: the `causes` of the loss, and remedies made of `changes`.
- `levers` lists what can be changed, and `estimates` finds each value from a robot's `shortfall`.
- `findings` has the causes and the estimates for a whole plan, from those of each robot.
- `timetable_limits` has what the battery, the hours and the radios leave for the work.
- `search` tries those values by planning again, in a bounded number of `trials`.
- `more_robots` does that for the number of robots.
- `congestion` warns of a channel that is too busy for the model.
- `magnitudes` refuses absurd values before any planner runs.
"""
