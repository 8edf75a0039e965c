"""Reading a field's ground. The entry points are in `obstacle_file` and `track_file`."""
