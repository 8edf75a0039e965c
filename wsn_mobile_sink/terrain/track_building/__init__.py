"""Making a track network of drawn lines and crop rows. `network.build_network` is the entry point.

Coordinates are the field's own, in metres. docs/tracks.md describes the rules for users.
"""
