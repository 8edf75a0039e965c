"""The checks that stand between the robot's pose and its wheels, whichever driver is used.

guard        puts the checks together, and says why the robot must stand
freshness    whether poses are new and on time
jumps        whether the robot can have got to a pose from the one before
headway      whether the velocity commands move the pose, and if not, whether a track is blocked
tracking     whether the robot keeps near its path, and is not about to leave the free space
geofence     the obstacles, boundary, rows and tracks, for `tracking` and for Nav2's detours
"""
