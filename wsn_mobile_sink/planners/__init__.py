"""The planners. Each is a function `plan(problem) -> Plan`, found by name through `registry`.

A planner chooses tours and routes, and leaves their timing to `schedule.scheduler`.

- `auto`: the default. It tries our own planners, from the simplest on.
- `close_enough/`, `patrol/`, `rendezvous/`, `lifetime/`, `relay_patrol`: our own planners.
- `published/`: the methods of five papers, and their baselines.
- `fleet/`: several robots, whose parts any of those planners plans.
- `common/`: code that several planners share.
- `objective`: the ranking of plans.
- `diagnosis/`: advice for the user when a plan loses data.
"""
