"""Keeping clear of a fleet's other robots, by what those near enough to be heard say. From the top:

giving_way     between the mission and the driver: wait, go round, pull aside, or park
right_of_way   how far the robot may drive, and who gives way when robots wait for each other
displacement   leaving the mission's path, and coming back to it
surroundings   the other robots and the ground at one step
manoeuvre      what the route of such a drive must keep clear of
open_ground    finding it where there are no tracks
on_tracks      the same on tracks
beacon_sender  the robot's own beacons
neighbours     the other robots as last heard
beacon         what each robot tells the others
"""
