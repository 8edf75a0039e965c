"""The patrol planner: a closed walk that returns to each sensor before its buffer overflows.

The problem is the mobile element scheduling of Somasundara, Ramamoorthy and Srivastava ("Mobile
element scheduling for efficient data collection in wireless sensor networks with dynamic
deadlines"). The method is multi-start simulated annealing; docs/methods/patrol.md describes it.

A site is the depot or a sensor's contact disk. A walk is a cyclic sequence of visits to sites. A
visit's gap is the time since the previous visit to the same site ended, and the visit is late by as
much as its gap exceeds the site's overflow time.

- `planner`: the entry point. `repeated_visits` turns the best walk into plans.
- `sites`, `track_sites`: the problem, reduced to what the search needs.
- `initial_walks`, `multi_start`: where the annealing starts, and how the runs share the budget.
- `walk`, `annealing`: the kernels for a walk's cost and its moves, with `reinsertion`, `segments`
  and `visit_point`.
- `reshape`: the last stage, on the kernels `polyline` and `polyline_annealing`.

The annealer is hand-written because routing libraries take a given set of visits with fixed time
windows. Here the number of visits is a variable, and each deadline depends on the previous visit.
"""
