"""Running a fleet: the planner node's logic, and what it tells each robot. From the top:

coordinator   which plan is in force, with all robots or without those that have failed
roster        who is at work, and who has failed
reports       one field, from what each robot's collector has learnt of its own sensors
assignment    the message that gives a robot its part
parking       where robots that share a depot rest
"""
