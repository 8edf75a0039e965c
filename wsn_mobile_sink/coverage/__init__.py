"""Radio coverage: learning each sensor's chance of delivery by place, and planning with it.

`learning.learn_coverage` turns a packet log into a `map.CoverageMap`. `link_estimation` and
`contact_disks` turn a map into the link estimates that planners use. docs/coverage.md describes the
method.

Expectation propagation is written here on numpy and scipy because the likelihood is custom:
binomial in the packet counts and Gaussian in the RSSI, with one latent margin for both. The
optimisers and the linear algebra are scipy's.
"""
