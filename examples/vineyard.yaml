range: 8         # m at which the radios are reliable
max_hops: 0      # these loggers cannot relay
max_length: 300  # m in one round, at most
speed: 0.9       # m/s
mac: 802.15.4    # the radios' protocol, whose overheads slow the uploads
