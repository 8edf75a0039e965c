max_hops: 0         # these loggers cannot relay
bit_rate: 1000000   # bit/s
weak_sensors: 0.07  # one of the fifteen, of which the planner is not told
weak_range: 0.45    # of its declared range
