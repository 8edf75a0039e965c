"""Travel on a network of tracks. docs/methods/tracks.md describes the method.

- `chains`: the network's shape, and where the robot may turn.
- `index`: from coordinates to the network: nearest points, entries to disks, and map matching.
- `graph`: the costs of driving and turning, and the cheapest routes.
- `snapping`: the disks that a tour which was drawn across open ground must pass through.
- `covering`: the search for a tour that meets a set of disks.
- `visit_places`: a few good places in each disk, for the searches that work on a matrix.
- `network`: the `TravelModel` that is built from these.
"""
