"""Planning for several robots, each of whose parts is planned by an ordinary planner.

docs/methods/fleet.md describes the method.

- `planner` is the entry point, and `takeover` plans again without robots that have failed.
- `counts` chooses how many robots to use, and `search` finds the best `trial` with some of them.
  `finishing` spends the rest of the search budget on that.
- `sites` are what is shared out among `teams` of robots. `division` does that by the search across
  tours, with the estimates of `workload`; `sectors` does it as the papers sketch.
- `parts` plans each team's share by one of the `methods`, and `spacing` spreads the team along it.
- `separation/` keeps real robots apart, and `notes` has the words for the user.
"""
