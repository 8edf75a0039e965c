"""Where each sensor is heard: learning it from a log of packets, and planning with it."""
