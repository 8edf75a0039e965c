"""File formats: everything that is read from a user's file or written for another program.

- `geographic/` reads the features of GeoJSON, KML, GPX, shapefiles, GeoPackages and missions.
- `field/` reads sensors from tables, and from the points of a geographic file.
- `map/` reads obstacles, the boundary, tracks and rows, from geographic files and Nav2's maps.
- `fleet/` reads the table of robots.
- `plan/` reads, validates and writes the plan file, and exports plans.
- `coverage/` reads packet logs, and reads and writes the coverage file.
- `simulation/` writes the Gazebo world, the robot's URDF and Nav2's parameters.
- `rviz/` fits rviz's camera, symbols and labels to a field, and writes its view file.

The modules at this level are shared by those folders. Every reader reports bad input by raising
InputError with a one-line message for the user, and reports each guess through `input_notes`.
"""
