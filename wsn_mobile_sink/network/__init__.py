"""The multi-hop network among the sensors: its links, routing trees, traffic and energy use.

Routes are arrays of next hops, one for each sensor: the index of another sensor, or `SINK`, `BASE`
or `UNSERVED`. The graph algorithms and the linear program are scipy's.
"""
