"""Running a fleet: the planner node's logic, and what it tells each robot. From the top:

coordinator    which plan is in force, with all the robots or without those that have failed
parts          such a plan, split into a part for every robot
roster         which robots have failed
last_uploads   when each sensor was last emptied, and by whom it has been served
call_router    passes an urgent call to the robot that serves the sensor
reports        one field, from what each robot's collector has learnt of its own sensors
assignment     what a robot must know beside its part
parking        where robots that share a depot rest
"""
