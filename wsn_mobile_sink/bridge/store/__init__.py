"""The SQLite store of readings, packets and the mission's state."""
