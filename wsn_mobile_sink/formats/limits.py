"""Size limits for input files. Each is far above real use, so that absurd input fails quickly.

A limit may be raised but never lowered, since a plan from one release must open in the next.
"""

FILE_BYTES = 256 * 2**20
FIELD_BYTES = 64 * 2**20  # a file of sensors or of obstacles
UNPACKED_BYTES = 128 * 2**20  # all that is inside a zip archive
YAML_BYTES = 2**20
YAML_VALUES = 100_000  # with every alias expanded
NESTING = 64
XML_ELEMENTS = 4_000_000
LAYERS = 200  # of a GeoPackage, or shapefiles in an archive
SENSORS = 1_000_000
ROWS = 1_100_000  # including empty rows, with which a spreadsheet may pad a whole sheet
COLUMNS = 1_000
CELLS = 20_000_000
CELL_LENGTH = 200  # characters in an id, a heading or a number
CORNERS = 200_000  # of all obstacles together
TRACK_SEGMENTS = 500_000
SELF_INTERSECTING_CORNERS = 300  # of a polygon that crosses itself anywhere and often
CROSSINGS = 1_000  # of a polygon with more corners than that
MAP_PIXELS = 64_000_000
COORDINATE = 1e9  # m
WEAKEST_RSSI = -160.0  # dBm; gateways report "unknown" as a lower value, or as 0 or more
