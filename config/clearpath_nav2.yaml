# Nav2's parameters for nav2_bringup, on a Jackal in an open field with no map. They go with
# clearpath.yaml, and with the gate: without it, no command reaches the drive.
# bringup_launch.py replaces <robot_namespace>.
controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true
    odom_topic: platform/odom/filtered
    controller_frequency: 10.0
    failure_tolerance: 1.0
    costmap_update_timeout: 1.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath, DWB, PurePursuit, Reverse]  # controller_id picks one
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker  # a turn on the spot is progress too
      required_movement_radius: 0.3
      required_movement_angle: 0.5
      movement_time_allowance: 10.0
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.15  # below the navigator's goal_tolerance
      yaw_goal_tolerance: 0.25
      stateful: true

    # A speed limit scales the turn rates of MPPI and DWB, so theirs are set for the slowest
    # corner, and the smoother caps them. Both cut a corner by more the farther they look ahead.
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: DiffDrive
      time_steps: 12
      model_dt: 0.1
      batch_size: 1000
      prune_distance: 1.7
      vx_max: 1.0
      vx_min: -0.1
      wz_max: 6.0
      vx_std: 0.3
      wz_std: 0.5
      ax_max: 3.0
      ax_min: -3.0
      az_max: 6.0
      critics: [ConstraintCritic, CostCritic, GoalCritic, PathAlignCritic, PathFollowCritic,
                PathAngleCritic, PreferForwardCritic]
      CostCritic:
        consider_footprint: true
        cost_weight: 1.0  # the tour already keeps its clearance
      GoalCritic:
        threshold_to_consider: 0.7
      PathFollowCritic:
        offset_from_furthest: 3  # poses; with the default 6 it aims round a corner too soon
        threshold_to_consider: 0.7
      PathAlignCritic:
        cost_weight: 20.0
        offset_from_furthest: 2
        trajectory_point_step: 2

    DWB:
      plugin: nav2_rotation_shim_controller::RotationShimController  # DWB alone swings wide
      primary_controller: dwb_core::DWBLocalPlanner
      rotate_to_heading_angular_vel: 1.0
      max_angular_accel: 6.0
      max_vel_x: 1.0
      max_speed_xy: 1.0
      max_vel_theta: 3.0
      acc_lim_x: 2.5
      decel_lim_x: -2.5
      acc_lim_theta: 6.0
      decel_lim_theta: -6.0
      vx_samples: 10
      vy_samples: 1
      vtheta_samples: 21
      sim_time: 0.8
      prune_distance: 0.9
      forward_prune_distance: 0.9
      linear_granularity: 0.1
      angular_granularity: 0.1
      xy_goal_tolerance: 0.15
      critics: [RotateToGoal, ObstacleFootprint, PathAlign, GoalAlign, PathDist, GoalDist]
      ObstacleFootprint.scale: 0.01
      PathAlign.scale: 32.0
      PathAlign.forward_point_distance: 0.1
      GoalAlign.scale: 24.0
      GoalAlign.forward_point_distance: 0.1
      PathDist.scale: 32.0
      GoalDist.scale: 24.0

    PurePursuit:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 1.0
      rotate_to_heading_angular_vel: 1.0
      max_angular_accel: 6.0
      max_robot_pose_search_dist: 1.0
      stateful: false
      lookahead_dist: 1.25  # it sees collisions no farther, and needs 1 m to brake
      max_allowed_time_to_collision_up_to_carrot: 1.25
      use_fixed_curvature_lookahead: true
      curvature_lookahead_dist: 0.65
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      approach_velocity_scaling_dist: 0.3
      min_approach_linear_velocity: 0.08

    # For backing out of a lane. The others must not reverse, or they would never turn round.
    Reverse:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      allow_reversing: true
      use_rotate_to_heading: false
      desired_linear_vel: 0.3
      max_robot_pose_search_dist: 1.0
      lookahead_dist: 0.8
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      approach_velocity_scaling_dist: 0.3
      min_approach_linear_velocity: 0.08

velocity_smoother:
  ros__parameters:
    enable_stamped_cmd_vel: true
    odom_topic: platform/odom/filtered
    max_velocity: [1.0, 0.0, 1.0]
    min_velocity: [-1.0, 0.0, -1.0]
    max_accel: [0.5, 0.0, 6.0]
    max_decel: [-0.5, 0.0, -6.0]

collision_monitor:
  ros__parameters:
    enable_stamped_cmd_vel: true
    base_frame_id: base_link
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel_ungated  # for the gate
    polygons: [approach]
    approach:
      type: polygon
      action_type: approach
      footprint_topic: local_costmap/published_footprint
      time_before_collision: 1.2
      min_points: 4
    observation_sources: [scan]
    scan:
      type: scan
      topic: sensors/lidar2d_0/scan

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      rolling_window: true
      width: 4
      height: 4
      resolution: 0.05
      update_frequency: 5.0
      footprint: "[[0.254, 0.215], [0.254, -0.215], [-0.254, -0.215], [-0.254, 0.215]]"
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: <robot_namespace>/sensors/lidar2d_0/scan
          data_type: LaserScan
          clearing: true
          inf_is_valid: true
          max_obstacle_height: 2.0
          obstacle_max_range: 4.0
          raytrace_max_range: 4.5
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.5

# Only for detours. The navigator asks for no goal more than 15 m off.
global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: map
      rolling_window: true
      width: 40
      height: 40
      resolution: 0.1
      update_frequency: 1.0
      robot_radius: 0.34
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: <robot_namespace>/sensors/lidar2d_0/scan
          data_type: LaserScan
          clearing: true
          inf_is_valid: true
          max_obstacle_height: 2.0
          obstacle_max_range: 10.0
          raytrace_max_range: 11.0
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.85

planner_server:
  ros__parameters:
    costmap_update_timeout: 3.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.0  # a detour that ends short of the tour is no use

# The navigator uses neither of these. nav2_bringup starts them, and they publish velocities too.
behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: true

docking_server:
  ros__parameters:
    enable_stamped_cmd_vel: true
    dock_plugins: [dock]  # it does not start without one
    dock:
      plugin: opennav_docking::SimpleChargingDock
