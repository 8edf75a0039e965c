"""The logic of the `sensor_field` node, with no ROS. From the top:

service            wires the rest to the sensors and the store, and resumes after a restart
collection         the robot's radio among the sensors, emulated or real, and the totals so far
sensors            what the collection needs of either kind
polling            whom to ask for data, by the navigator's progress through the timetable
probing            whom to probe while the radio is idle
sleep              whose radio is off
needs              who needs a visit sooner than the plan gives it one
round_metrics      what each round measured
coverage_learner   learns the coverage from the packets that were heard and missed
replan_trigger     when the field has changed enough to be planned again
"""
