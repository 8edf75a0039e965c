"""The example fields that are installed with the package."""

from pathlib import Path

_FOLDER = Path(__file__).parents[2] / "data"

EXAMPLE_FIELD = _FOLDER / "orchard.csv"
"""Open ground. The nodes and the launch files use it if they are given no field."""

VINEYARD = _FOLDER / "vineyard.csv"
VINEYARD_ROWS = _FOLDER / "vineyard.rows.geojson"
VINEYARD_SETTINGS = _FOLDER / "vineyard.yaml"
"""These three are the demo's field: soil probes, and recorders that fill in about seven minutes."""
