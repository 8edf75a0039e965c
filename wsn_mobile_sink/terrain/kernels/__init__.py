"""The inner loops of shortest paths, in Cython.

sweep           the corners that are visible from a point, which are the visibility graph's edges
path_search     Dijkstra's algorithm and A* on that graph, which they extend as they go
heap            the priority queue of both
ordered_visits  the cheapest route on a track network through disks in a given order

Callers pass arrays of finite numbers. These kernels hold the GIL, so threads may share a
graph.
"""
