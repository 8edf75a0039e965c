"""The inner loops of the tour searches, in Cython.

lin_kernighan, ring   the search for a tour through points, and its array representation
greedy, kdtree        the first tour, and the candidate lists
disk_search           the search for a tour that meets disks, which uses disk_tour (the tour and
                      its repair), disk_moves and disk_crossover
touching              the best point in each disk, for a fixed order
min_max_search        the search across several tours, which uses multi_tour (the tours),
                      ruin_recreate and cross_exchange
covering_search       the search for a covering tour of a network, which uses covering_tour (the
                      tour), route_table (its legs) and router (Dijkstra's algorithm and A*)
plane, bounce, rng, memory   inline helpers, which the planners' kernels also use

The kernels check neither bounds nor values: callers pass C-contiguous arrays of finite numbers.
They release the GIL while they search. They measure a call in units of `work`, a count of
elementary operations, and never read a clock, so that one seed gives one result.
"""
