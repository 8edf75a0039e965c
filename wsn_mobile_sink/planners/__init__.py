"""The planners. Each is a function `plan(problem) -> Plan`, found by name through `registry`.

A planner chooses tours and routes, and leaves their timing to `schedule.scheduler`.

- `auto`: the default. It tries our own planners, from the simplest on. `large_fields` has its
  quicker orders, and `relay_balance` spreads the relaying of a plan whose tour is settled.
- `close_enough/`, `patrol/`, `rendezvous/`, `lifetime/`, `relay_patrol`: our own planners.
- `published/`: the methods of five papers, and their baselines.
- `fleet/`: several robots, whose parts any of those planners plans.
- `common/`: code that several planners share.
- `time_limit`: keeping our own planners to --time-limit.
- `objective`: the ranking of plans.
- `diagnosis/`: advice for the user when a plan loses data.
"""
