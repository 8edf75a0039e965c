"""Classifying a column by its heading, such as "GPSLatitude" or "rate [B/min]"."""

import functools
import re
import unicodedata
from typing import NamedTuple

from wsn_mobile_sink.formats.field.parsing.cells import normalised
from wsn_mobile_sink.model.units import is_unit


def _meanings(**words: str) -> dict[str, str]:
    return {word: role for role, names in words.items() for word in names.split()}


_AXES = _meanings(
    latitude="lat latitude lattitude latitud latitudine latdd breite breitengrad широта 纬度 緯度",
    longitude="lon long lng longitude longtitude longitud longitudine londd longdd lange laenge "
    "langengrad долгота 经度 経度",
    easting="easting eastings utme rechtswert ostwert",
    northing="northing northings utmn hochwert nordwert",
    x="x xcoord xcoordinate xcor xpos posx xloc utmx coordx",
    y="y ycoord ycoordinate ycor ypos posy yloc utmy coordy",
)
# These name an axis only when none of the words above does: "Latitude N" is a latitude.
_COMPASS = _meanings(easting="e east ost", northing="n north nord")
_PARTS = _meanings(
    minutes="min mins minute minutes",
    seconds="sec secs second seconds",
    side="hem hemi hemisphere dir direction ref ns ew",
)
_NO_POSITION = re.compile(
    r"\b(err|error|acc|accuracy|accel|sigma|sd|std|stdev|uncertainty|precision|rms|vel|velocity)\b"
)
_POSITION = re.compile(
    r"\b(coord(inate)?s?|pos|position|loc|location|gps|geom|geometry|wkt|point|xy"
    r"|latlong?|latlng|lonlat|longlat|lnglat)\b"
)
_FILLER = re.compile(r"\b(deg|degs|degrees?|decimal|dd|dms|wgs|84|coord|coordinate|in)\b")

_SENSOR_WORDS = "sensor|node|mote|station|logger|device"
_IDS = (
    "id",
    f"({_SENSOR_WORDS}) ?(id|name|no|nr|number|code)|identifier",
    "name",
    _SENSOR_WORDS,
)
_GENERATED_ID = re.compile(
    r"((ogc|orig|target|join) )?(f|o|g|uu|gu|(object|feature|row|global|cartodb) ?)id( \d+)?"
)
_POSSIBLE_ID = re.compile(
    # Any word that ends in "id", as "nestid" does, but for those that are common in other headings.
    r"(?!.*(grid|valid|humid|acid|solid|liquid|fluid|centroid|geoid|soid|hybrid|\bmid)$).*id|id .*"
    r"|.*\b(name|label|code|address|serial|eui|deveui|mac|tag)"
    r"|(site|point|pt|plot|waypoint|serial)( no| nr| number)?|sta|no|nr|number|title|nom|nombre"
)
_ATTRIBUTES = {
    "rate": "(data |data generation |generation |fill )?rate|datarate",
    "buffer": "buffer( ?size| capacity)?",
    "range": "(radio |comm |comms |communication |transmission |tx )?range",
    "energy": "(initial |battery )?energy",
    "awake": "(radio )?awake|(awake|wake|wake up) window",
}
# A battery may be in volts and a radius may be a tree's, so these count only with a fitting unit.
_POSSIBLE_ATTRIBUTES = {
    "rate": "data",
    "buffer": "(storage|memory|flash)( size| capacity)?|capacity",
    "range": "(radio|comm|communication) (radius|reach)|reach",
    "energy": "battery( capacity)?",
}


class ColumnHeading(NamedTuple):
    """What a column's heading says: the column's role and unit, and the heading's words."""

    role: str = ""  # an axis, a sensor attribute, "position" (both axes), "id", or "" if unknown
    rank: int = 0  # among headings with the same role, the lowest rank is preferred
    unit: str = ""
    words: tuple[str, ...] = ()
    part: str = ""  # of an angle that is spread over columns: "minutes", "seconds" or "side"


AMBIGUOUS = 10
"""The rank of a heading that counts only if the column's unit or cells confirm its role."""

GENERATED = 20
"""The rank of an id that a GIS or a database gives each row, such as `fid`: the last resort."""


@functools.lru_cache(maxsize=4096)
def read_heading(text: str) -> ColumnHeading:
    """Classify a heading, ignoring letter case, accents and punctuation."""
    name, unit = _split_unit(normalised(text))
    words, phrase = _words(name), " ".join(_words(name))
    if not _NO_POSITION.search(phrase) and (found := _axis(words, _words(unit))):
        return found._replace(unit=unit)
    for rank, names in ((0, _ATTRIBUTES), (AMBIGUOUS, _POSSIBLE_ATTRIBUTES)):
        for attribute, pattern in names.items():
            if re.fullmatch(pattern, phrase):
                return ColumnHeading(attribute, rank or len(words) - 1, unit, words)
    for rank, pattern in enumerate(_IDS):
        if re.fullmatch(pattern, phrase):
            return ColumnHeading("id", rank, unit, words)
    if _GENERATED_ID.fullmatch(phrase):
        return ColumnHeading("id", GENERATED, unit, words)
    if _POSSIBLE_ID.fullmatch(phrase):
        return ColumnHeading("id", AMBIGUOUS, unit, words)
    if re.fullmatch(r".* (no|nr|num|number)", phrase):  # of a nest box, or only of a channel
        return ColumnHeading("id", AMBIGUOUS + 1, unit, words)
    return ColumnHeading("position" if _POSITION.search(phrase) else "", 0, unit, words)


def axes_named(heading: ColumnHeading) -> list[str]:
    """The coordinate axes that a heading names, in its order: "latlon" names two."""
    joined = " ".join(heading.words)
    words = re.sub(r"\b(lat|long?(?=lat)|lng|x(?=y\b))(?=lon|lng|lat|y\b)", r"\1 ", joined).split()
    return list(dict.fromkeys(_AXES[word] for word in words if word in _AXES))


def _axis(words: tuple[str, ...], bracketed: tuple[str, ...]) -> ColumnHeading | None:
    """Classify a heading as one axis or a whole position, or return None if it is neither."""
    every = words + bracketed
    axes = axes_named(ColumnHeading(words=every))
    named = [axis for axis in axes if len(axis) > 1] or axes  # "Easting (X)" is one axis
    if len(named) == 2:
        return ColumnHeading("position", words=every)
    rest = _FILLER.sub("", " ".join(words)).split()
    if not named and (len(rest) == 1 or {"utm", "grid", "local", "pos"} & set(rest)):
        # The N of a zone, as in "E_UTM33N", is no northing.
        letters = re.sub(r"\d+ [ns]\b", "", " ".join(rest)).split()
        named = [_COMPASS[word] for word in letters if word in _COMPASS]
    if len(named) != 1:
        return None
    parts = [_PARTS[word] for word in every if word in _PARTS]
    whole = len(parts) != 1 or {"deg", "degrees"} & set(every)
    return ColumnHeading(named[0], abs(len(rest) - 1), words=every, part="" if whole else parts[0])


def _split_unit(text: str) -> tuple[str, str]:
    """Split "X (m)", "range_in_m" or "rate B/s" into a name and a unit."""
    if bracket := re.fullmatch(r"(.+?)[(\[](?:in )?(.*?)[)\]](.*)", text):
        unit = bracket[2].strip()
        return f"{bracket[1]} {bracket[3]}", "inch" if unit.lower() == "in" else unit
    for gap in list(re.finditer(r"[ _,./]+(?:in[ _])?|(?<=[a-z]{3})(?=[A-Z])", text))[-4:]:
        unit = text[gap.end() :].replace("_", " ")
        if gap.start() and is_unit(unit):
            return text[: gap.start()], unit
    inner = re.search(r"[ _]in[ _]([A-Za-z]+)(?=[ _])", text)
    if inner and is_unit(inner[1]):
        return text[: inner.start()] + text[inner.end() :], inner[1]
    return text, ""


def _words(text: str) -> tuple[str, ...]:
    """Split text into lower-case words without accents, also at camelCase boundaries."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))
