"""Reading a field from a user's file, and the field's JSON form.

`field_file.read_field` runs three stages:

1. `sources` detects the file type and turns the file into a `TextTable`.
2. `parsing` finds the header and the columns, and parses the cells into `SensorRows`.
3. `field_file` chooses the base station, converts the coordinates to metres and builds the `Field`.

docs/fields.md lists what is accepted.
"""
