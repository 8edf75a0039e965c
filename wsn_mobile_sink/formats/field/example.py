"""The example field that is installed with the package."""

from pathlib import Path

EXAMPLE_FIELD = Path(__file__).parents[2] / "data" / "orchard.csv"
