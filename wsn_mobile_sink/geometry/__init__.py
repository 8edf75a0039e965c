"""Plane geometry on NumPy arrays. Lengths are in metres, and angles in radians, anticlockwise.

pose       a robot's pose and velocity
polyline   arc lengths and interpolation along a polyline
segments   vectors and straight legs, and the nearest point of a path
crossings  where straight legs pass through disks

`segment_tree` is a compiled index of segments, for the nearest one and for collision tests.
"""
