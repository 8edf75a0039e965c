"""Short tours through points and disks, which know nothing of sensors or robots."""
