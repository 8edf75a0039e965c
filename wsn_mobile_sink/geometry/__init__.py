"""Plane geometry: poses, segments, polylines and where they cross disks."""
