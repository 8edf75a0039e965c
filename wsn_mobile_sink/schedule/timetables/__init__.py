"""The scheduler's solver for a battery, working hours, sleeping radios and the least driving.

Under these limits it matters when each round starts. From the bottom up:

- `calendar` says when the robot may be away, and which lengths a cycle may have.
- `trip` queues the uploads along one tour, and finds the first departure that keeps the limits.
- `layout` places all trips in a cycle of a given length, and follows the buffers through it.
- `cycle_search` chooses that length, and how often the tours are driven in it.
- `uploads` chooses the contact windows to upload in, and `trip_timing` makes rounds of the result.
- `joining` makes one cycle of the rounds of all sets of routes, and has the simulator check it.
"""
