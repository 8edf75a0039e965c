"""Interpreting a `TextTable` as a list of sensors, whatever file type it came from.

`sensors.read_sensor_rows` is the entry point. It calls, in order:

1. `header`, to find the header row and split the data into columns.
2. `columns`, to choose the columns of the position by the roles that `headings` reads from their
   titles, and `positions` to parse them. `degrees` tells degrees from metres by the numbers.
3. `id_column`, to choose the column that names the sensors, and `ids` to check the names.
4. `attributes`, to read each sensor's rate, buffer, range and energy.

`quantities` converts a column to numbers, using the parsers in `cells`.
`spread` checks the positions for outliers once they are in metres.
"""
