"""Reading a field's obstacles and boundary. `obstacle_file.with_obstacles` is the entry point."""
