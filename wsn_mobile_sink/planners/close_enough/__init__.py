"""The close-enough planner: the quickest round in which every sensor uploads directly.

It solves a close-enough travelling salesman problem (CETSP) for initial tours, then minimises the
round's time by simulated annealing (Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated
Annealing"). docs/methods/close-enough.md describes the method.

- `planner`: the entry point, which chooses the sensors that upload to the robot.
- `demand`: how much each of those sensors uploads, and how near the robot must come.
- `tours`, `obstacles`: the initial tours, and the choice among them.
- `tour_annealing`, `subpath_annealing`: the annealing of a tour, one subpath at a time.
- `time_estimator`: the annealing's objective function.
- `tracks`: the search that replaces all of these on a track network.

The annealer is hand-written because routing libraries order a fixed set of nodes. Here the corners
are continuous points whose number changes, and the objective includes a schedule of uploads.
"""
