"""Frozen values in SI units, and the table of settings."""
