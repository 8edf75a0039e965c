"""The tables of settings. Each setting's flag, ROS parameter and row in the docs come from here.

To add a setting, declare a field with `table.setting` in the table that it belongs to: `shared` for
planning, `simulation` or `fading` for the simulators, and `navigator`, `sensor_field` or `nodes`
for ROS parameters. `values` has the parsers, and `quantities` converts units.
"""
