"""The `rendezvous` planner: rendezvous points, routes and the tour, optimised together.

A rendezvous point (`rp` in the kernels) is a sensor that stores its own and relayed data for the
robot. The planner seeks the shortest tour past them for which no sensor handles more than its
buffer in a round. docs/methods/rendezvous.md describes the method. From the top down:

- `planner`: the entry point. It schedules the search's drafts, and compares them with eEARTH.
- `search`: repeats the annealing until the round's period and its loads agree.
- `solutions`: builds, anneals and polishes one solution for given capacities.
- `flow_network`: the problem as arrays for the kernels.
- `annealing` and `routing`: the kernels. They share the inline code of `state`, `forest`, `tour`
  and `tour_moves`.

The solver is written by hand because one move changes a capacitated routing forest, the set of
points to visit and their places on a close-enough tour. TSP and vehicle routing libraries do not
model the forest, and flow solvers do not model the tour.
"""
