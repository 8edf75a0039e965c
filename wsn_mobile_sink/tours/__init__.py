"""Short tours through points, disks and networks. Nothing here knows of sensors or robots.

tsp              the travelling salesman problem (TSP), for points or a distance matrix
tsp_memetic      its population search, under a time limit
cetsp            the close-enough TSP: a tour that meets disks
cetsp_memetic    its search for the order of the disks
min_max          several tours with the least largest cost; its data: min_max_problem; its
                 search: min_max_annealing
covering         the covering tour problem on a network; its data: covering_problem, arc_graph
split            splitting a tour into trips that keep to limits on their length and time
candidate_lists  the neighbours that the searches try to join
search_budget    time limits, step counts, progress and cancellation, for every search
parallel         independent searches on all cores
kernels/         the inner loops, in Cython

The solvers are written here because the planners need searches that can be stopped within
milliseconds, and that give one result for one seed when there is no time limit. LKH and Concorde
are licensed for research use only, so they cannot be dependencies. The usual routing libraries
visit fixed points, and do not solve the close-enough problem. SciPy has no cone solver for the
best points in the disks. docs/search.md describes the methods.
"""
