"""File formats: everything that is read from a user's file or written for another program.

- `field/` reads sensors from CSV, workbooks, GeoJSON, GPX, KML and TSPLIB.
- `map/` reads obstacles from GeoJSON and from Nav2 occupancy maps.
- `plan/` reads, validates and writes the plan file, and exports plans.
- `coverage/` reads packet logs, and reads and writes the coverage file.
- `simulation/` writes the Gazebo world, the robot's URDF and Nav2's parameters.

The modules at this level are shared by those folders. Every reader reports bad input by raising
InputError with a one-line message for the user, and logs a warning where it had to guess.
"""
