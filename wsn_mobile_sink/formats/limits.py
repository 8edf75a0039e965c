"""How much a file may hold. Each limit is far above real use, and is there to refuse quickly.

A limit may rise but never fall, since a plan that one release wrote must open in the next.
"""

FILE_BYTES = 256 * 2**20
FIELD_BYTES = 64 * 2**20  # a file of sensors or of obstacles
UNPACKED_BYTES = 128 * 2**20  # all that is inside a workbook or a KMZ
YAML_BYTES = 2**20
YAML_VALUES = 100_000  # with every alias expanded
NESTING = 64
SENSORS = 1_000_000
ROWS = 1_100_000  # with the empty ones, of which a spreadsheet may leave a sheetful
COLUMNS = 1_000
CELLS = 20_000_000
CELL_LENGTH = 200  # of an id, a heading or a number
CORNERS = 200_000  # of all obstacles together
TANGLED_CORNERS = 300  # of a polygon that crosses itself and has to be repaired
MAP_PIXELS = 64_000_000
COORDINATE = 1e9  # m
WEAKEST_RSSI = -160.0  # dBm; a value below it, or of 0 or more, is a gateway's way to say "none"
