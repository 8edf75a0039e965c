"""The `lifetime` planner: a cycle of tours and routing trees that maximises network lifetime.

Network lifetime is the time until the first battery is empty. A sensor's drain is the fraction of
its battery that it spends per second, so the planner minimises the peak (largest) drain, averaged
over the cycle. docs/methods/lifetime.md describes the method. In the order of use:

- `planner`: the entry point. It compares the search's plan with `auto`'s, and with trips to
  every sensor.
- `search`: compares the cycles' plans with those of simpler planners. `auto` runs it too.
- `cycle_builder`: chooses the tours' length, and which cycles to refine.
- `column_generation`: finds the tours, with the kernels `shaping` and `routing`.
- `candidate_cycle`: finds one routing tree per tour, with the kernel `balancing`.
- `refine`: schedules a cycle, and repairs it if the plan simulator finds a loss.
- `energy_network` and `timed_tour`: the data that the others share.

The linear program for the rounds' time shares is solved by a library, HiGHS. The three kernels are
written by hand. `routing` needs a hop limit, which SciPy's Dijkstra lacks, and is called from
compiled code for every trial tour. `shaping` and `balancing` minimise a function of all the
sensors' routes, which is not an objective that TSP or vehicle routing libraries offer.
"""
