"""The functions of the public Python interface. Import them from `wsn_mobile_sink` itself.

`planning` reads, plans and writes. `studies` generates fields and compares planners on them.
`building_blocks` has the searches and graphs that a new planner can share with the built-in ones.
"""
