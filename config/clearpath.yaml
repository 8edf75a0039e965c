# Our settings for a robot laid out as Clearpath's are, such as a Jackal. They go with
# clearpath_nav2.yaml, and docs/nav2.md has the commands. Topics are in the robot's namespace.
/**:
  ros__parameters:
    speed: 1.0          # m/s
    acceleration: 0.5   # m/s²
    turn_rate: 1.0      # rad/s
    clearance: 0.6      # m; the Jackal's corners are 0.33 m from its centre

    odom_topic: platform/odom/filtered
    battery_topic: platform/bms/state
    cmd_vel_topic: cmd_vel        # the input of twist_mux with the lowest priority
    gate_input: cmd_vel_ungated   # the collision monitor's output
    gate_stamped: true

    controller_id: PurePursuit    # or DWB; or FollowPath, which is MPPI
    reverse_controller_id: Reverse
    goal_tolerance: 0.25          # m
