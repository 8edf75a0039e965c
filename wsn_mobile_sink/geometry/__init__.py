"""Tours through points and disks, detours, and the motion of a robot along a path."""
