"""Playing a plan many times with random faults, for `simulate`."""
