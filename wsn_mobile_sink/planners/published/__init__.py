"""The papers' methods and their baselines, as published."""
