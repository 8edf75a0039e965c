"""The one reader of geographic files, for sensors, obstacles, boundaries and tracks alike.

`reader.read_layers` is the entry point. Each other module parses one family of formats into the
`Layer`s of `features`. docs/geographic-files.md lists the formats.
"""
