"""Where the robot may drive, and how far it must drive from one place to another.

Other folders use the `TravelModel` interface of `travel_model`, which `tracks/` implements for a
network of tracks, and `free_space` for all other ground. The modules behind `free_space` work in
metres from the depot, so that coordinates stay small, and tolerances of a micrometre meaningful,
wherever the field lies:

- `configuration_space` tests points and legs for collisions. It combines `polygon_obstacles` with
  `sensor_keepouts`, the disks round the sensors that the robot's centre must stay out of.
- `site` holds what the obstacles leave free. Problems with any depot share it, so it alone works
  in metres from the base station.
- `detours` routes blocked legs, with the help of `visibility_graph` and `corridor_search`.
- `tour_repair` makes a whole tour collision-free, with the help of `waypoint_placement`.

Shapely does the polygon operations, and scipy the triangulations and the k-d trees. Neither has a
path planner, nor can scipy search a graph that is not yet built, so that is done in `kernels/`.
Keep-outs are treated as exact disks, not as buffered polygons: that keeps narrow gaps exact, and a
field of scattered sensors need not load shapely.
"""
