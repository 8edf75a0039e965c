"""When the robot sets out, and how the rest of a trip changes while it is out. From the top:

dispatcher   on each step, whether the trip stands as it is; the answers to urgent calls
departures   at the base: hold, set out, cut a trip short, or make an extra one
calls        the sensors that are wanted out of turn: called for, at risk, or left unvisited
builder      trims a list of visits to the allowance, and inserts others at the least harm
trip         such a list, joined up and timed
visits       what is left of a round, as a list of visits
allowance    the charge and the hours that a trip may use
situation    where the robot is in its timetable at one step
timetable    a plan's trips, and their places on the clock

Every change takes one form, a `control.revision.Revision`, whatever called for it.
"""
