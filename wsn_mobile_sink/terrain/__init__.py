"""Where the robot may drive, and how far it must drive from one place to another.

Other folders use the `TravelModel` interface of `travel_model`, which `tracks/` implements for a
network of tracks, and `free_space` for all other ground. The modules behind `free_space` work in
metres from the depot, so that coordinates stay small, and tolerances of a micrometre meaningful,
wherever the field lies:

- `configuration_space` tests points and legs for collisions. It combines `polygon_obstacles` with
  `sensor_keepouts`, the disks round the sensors that the robot's centre must stay out of.
- `detours` routes blocked legs, with the help of `visibility_graph` and `corridor_search`.
- `tour_repair` makes a whole tour collision-free, with the help of `waypoint_placement`.

Shapely does the polygon operations, and scipy does Dijkstra's algorithm, the triangulations and the
k-d trees. Neither has a path planner, so the graphs are built here. Keep-outs are treated as exact
disks, not as buffered polygons: that keeps narrow gaps exact, and a field of scattered sensors need
not load shapely.
"""
