"""Studies of many runs: reading one, running it on cores or a cluster, and its results."""
