"""Interpreting a `TextTable` as a list of sensors, whatever file type it came from.

`sensors.read_sensor_rows` is the entry point. It calls, in order:

1. `header`, to find the header row and split the data into columns.
2. `columns`, to choose the columns of the position, the id and the sensor attributes, using the
   roles that `headings` reads from their titles.
3. `positions` and `quantities`, to convert those columns to numbers, using the parsers in `cells`
   and `units`.

`spread` checks the positions for outliers once they are in metres.
"""
