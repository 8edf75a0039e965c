"""Evaluating plans and planners: measures, comparisons, simulations, random fields and sweeps."""
