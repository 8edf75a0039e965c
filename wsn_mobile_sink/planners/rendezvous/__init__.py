"""The search for stops, routes and tour together."""
