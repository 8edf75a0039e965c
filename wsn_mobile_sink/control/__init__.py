"""What the nodes share, and the logic of the small ones. Nothing here uses ROS.

messages          what the navigator and the collector tell each other
timed_plan        a plan with the timing of its rounds worked out
revision          what the navigator drives in place of the rest of a trip
local_clock       from ROS time to the clock on the wall, with daylight saving
slack             how long one upload may hold up the other sensors
worker            slow work on a thread

plan_manager      the planner node: which plan is in force
fleet/            the same for a fleet; `planning` has what the two share
driven_plans      which of its plans a robot is driving
handover          the direction in which a new plan follows the last
known_field       the problem to plan, without dead sensors and blocked tracks

cmd_vel_watchdog  the gate node: when velocity commands may pass; `gate_wiring` says which
supervision       the supervisor node: whether Gazebo and Nav2 have come up
deployment        what a launch or `wsn-sink doctor` works with; `distribution` says which ROS
"""
