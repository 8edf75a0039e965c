# Settings for the command and for the nodes alike:
#
#     wsn-sink plan FIELD --config settings.yaml
#     ros2 launch wsn_mobile_sink field_sim.launch.py config:=settings.yaml
#     ros2 run wsn_mobile_sink planner --ros-args --params-file settings.yaml
#
# These are the defaults; docs/settings.md lists every setting.
/**:
  ros__parameters:
    # The robot, stated once. The planner, Nav2 and the simulated drive all take it from here.
    speed: 1.0            # m/s, at most
    acceleration: 0.5     # m/s², speeding up and braking
    turn_rate: 1.0        # rad/s
    robot_length: 0.71    # m
    robot_width: 0.52     # m, over the tracks

    # The margins that a plan keeps.
    clearance: 0.6        # m from the robot's centre; more than half its diagonal
    position_error: 0.5   # m inside the radio's range
    reserve: 0.2          # share of each buffer

    # For sensors whose row gives none.
    rate: 2.0             # B/s
    buffer: 65536.0       # B
    range: 20.0           # m
    energy: 100.0         # J

    planner: auto
    # max_hops: 0         # for loggers that cannot relay
    # run_time: 4h        # that one charge of the robot lasts
    # charge_time: 3h     # from empty to full
    # work_hours: "06:00-20:00"
    # timezone: Europe/London
    # obstacles: /path/to/obstacles.geojson

    # Driving.
    upload_timeout: 10.0  # s to wait for a sensor that sends nothing
    battery_reserve: 0.15 # share of the charge to get home with
    battery_resume: 0.9   # share at which the robot sets out again, without run_time
    # dock_id: home_dock  # as Nav2's docking server names it
