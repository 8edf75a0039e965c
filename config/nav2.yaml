# Nav2 for an open field with no map. The launch file fills the dollar names in from the settings.
# The namespace is /NAME for a robot of a fleet, and else empty.
$namespace/controller_server:
  ros__parameters:
    controller_frequency: 10.0
    enable_stamped_cmd_vel: false
    # Only its velocity is read. Gazebo's true turn rate, on /odom, has spikes at a yaw of -120°.
    odom_topic: $namespace/wheel_odom
    speed_limit_topic: $namespace/speed_limit
    failure_tolerance: 1.0
    costmap_update_timeout: 2.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath, Reverse]
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker  # a turn on the spot is progress too
      required_movement_radius: 0.3
      required_movement_angle: 0.5
      movement_time_allowance: 10.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.1  # below the navigator's goal_tolerance
      yaw_goal_tolerance: 3.2  # any heading
      stateful: false
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: $speed
      rotate_to_heading_angular_vel: $turn_rate
      max_angular_accel: 6.0
      transform_tolerance: 0.5
      max_robot_pose_search_dist: 1.0
      stateful: false  # else, once near a goal that the checker missed, it only turns on the spot
      # It looks for collisions only as far as its lookahead, which must therefore exceed the
      # braking distance. So that it cuts no corners, it steers for a nearer point.
      lookahead_dist: $lookahead
      max_allowed_time_to_collision_up_to_carrot: $time_to_collision
      use_fixed_curvature_lookahead: true
      curvature_lookahead_dist: $curvature_lookahead
      # The navigator's speed limit already slows the robot for corners and stops.
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      approach_velocity_scaling_dist: 0.3
      min_approach_linear_velocity: 0.08
    # For backing out of a lane. FollowPath must not reverse, or it would never turn round.
    Reverse:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      allow_reversing: true
      use_rotate_to_heading: false
      desired_linear_vel: $reverse_speed
      transform_tolerance: 0.5
      max_robot_pose_search_dist: 1.0
      lookahead_dist: 0.8
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      approach_velocity_scaling_dist: 0.3
      min_approach_linear_velocity: 0.08

$namespace/velocity_smoother:
  ros__parameters:
    enable_stamped_cmd_vel: false
    smoothing_frequency: 20.0
    feedback: OPEN_LOOP
    max_velocity: [$speed, 0.0, $turn_rate]
    min_velocity: [-$speed, 0.0, -$turn_rate]
    max_accel: [$acceleration, 0.0, 6.0]
    max_decel: [-$acceleration, 0.0, -6.0]

$namespace/local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      rolling_window: true
      width: $costmap_size
      height: $costmap_size
      resolution: 0.05  # a coarser cell takes up what the clearance leaves beside the robot
      update_frequency: 5.0
      transform_tolerance: 0.5
      footprint: "$footprint"
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: $namespace/scan
          data_type: LaserScan
          marking: true
          clearing: true
          inf_is_valid: true
          max_obstacle_height: 2.0
          obstacle_max_range: 10.0
          raytrace_max_range: 11.0
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: $inflation

# Only for detours. The navigator asks for no goal more than 15 m off.
$namespace/global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: map
      robot_base_frame: base_link
      rolling_window: true
      width: 40
      height: 40
      resolution: 0.1
      update_frequency: 1.0
      transform_tolerance: 0.5
      robot_radius: $radius
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: $namespace/scan
          data_type: LaserScan
          marking: true
          clearing: true
          inf_is_valid: true
          max_obstacle_height: 2.0
          obstacle_max_range: 10.0
          raytrace_max_range: 11.0
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: $inflation

$namespace/planner_server:
  ros__parameters:
    costmap_update_timeout: 3.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.0  # a detour that ends short of the tour is no use

$namespace/lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 20.0  # a busy machine is no reason to take Nav2 down
    # The navigator waits for the controller, so that comes last.
    node_names: [velocity_smoother, planner_server, controller_server]
