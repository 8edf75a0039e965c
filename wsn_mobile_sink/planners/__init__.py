"""One file per method, each a function from a problem to a plan."""
