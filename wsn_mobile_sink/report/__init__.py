"""Output for people: matplotlib pictures and HTML reports. `writers` picks a format by suffix."""
