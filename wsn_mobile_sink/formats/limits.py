"""How much a file may hold. Each limit is far above real use, and is there to refuse quickly."""

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 256 * 2**20  # all that is inside a workbook or a KMZ
YAML_BYTES = 2**20
YAML_VALUES = 100_000  # with every alias expanded
NESTING = 64
SENSORS = 1_000_000
COLUMNS = 1_000
CELLS = 20_000_000
ID_LENGTH = 200
CORNERS = 200_000  # of all obstacles together
MAP_PIXELS = 64_000_000
COORDINATE = 1e9  # m
