"""The data model that every other folder shares: fields, problems, plans and settings.

Values are immutable and in SI units, with data in bytes. A sensor's number is its index in
`Field.ids`, and an array "by sensor" has one entry for each, in that order.
"""
