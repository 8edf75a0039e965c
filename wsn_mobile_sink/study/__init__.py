"""Comparisons, experiments and pictures."""
