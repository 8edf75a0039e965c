"""Reading obstacles and boundaries."""
