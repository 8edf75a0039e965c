"""Real sensors: the links to them, and the store of their readings."""
