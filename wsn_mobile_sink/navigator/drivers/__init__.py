"""The drivers, which turn the navigator's commands into motion. `base` has their interface."""
