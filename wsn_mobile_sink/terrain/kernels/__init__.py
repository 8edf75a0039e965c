"""The inner loops of shortest paths among polygons, in Cython.

sweep          the corners that are visible from a point, which are the visibility graph's edges
path_search    Dijkstra's algorithm and A* on that graph, which they extend as they go
heap           the priority queue of both

Callers pass C-contiguous arrays of finite numbers. These kernels hold the GIL and return within
milliseconds, so threads may share a graph.
"""
