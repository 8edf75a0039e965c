"""Reading a field from a user's file, and writing a clean one."""

import csv
import io

import numpy as np

from wsn_mobile_sink.formats.files import PathLike, read_text
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import TRAITS, Field
from wsn_mobile_sink.model.settings import Settings


def read_field(path: PathLike, settings: Settings) -> Field:
    lines = read_text(path).splitlines()
    try:
        header, *rows = (line.split("," if "," in line else None) for line in lines if line)
        places = {row[0]: (float(row[1]), float(row[2])) for row in rows}
        base = settings.base or places.get("base") or places[rows[0][0]]
        rows = [row for row in rows if row[0] != "base"]
        cells = [dict(zip(header, row, strict=False)) for row in rows]
        rate, buffer, reach, energy = (
            np.array([float(row.get(name) or getattr(settings, name)) for row in cells])
            for name in TRAITS
        )
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None
    ids = tuple(row[0] for row in rows)
    positions = np.reshape([places[name] for name in ids], (-1, 2))
    return Field(ids, positions, np.array(base), rate, buffer, reach, energy)


def field_csv(field: Field) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([("id", "x", "y", *TRAITS), ("base", *field.base.tolist())])
    table = np.column_stack([field.positions, *(getattr(field, name) for name in TRAITS)])
    writer.writerows((name, *row) for name, row in zip(field.ids, table.tolist(), strict=True))
    return text.getvalue()
