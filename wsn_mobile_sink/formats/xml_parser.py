"""Parsing XML within size limits, leniently about letter case and namespaces."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

_FEATURE = re.compile(r"<(?:\w+:)?(?:wpt|placemark)\b", re.IGNORECASE)  # of GPX and KML


def parse_xml(text: str) -> Element:
    """Parse XML to a tree with lower-case names and no namespaces, which files often get wrong.

    Raises InputError if the XML is invalid, is too large or too deep, or declares entities.
    """
    _check_size(text)
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise InputError(f"is nested more than {limits.NESTING} levels deep")
        builder.start(_bare(tag), {_bare(key): value for key, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_bare(tag))

    def refuse_entity(*_: object) -> None:
        raise InputError("declares XML entities, which geographic files have no use for")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    document = text.lstrip()
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(document))
        raise InputError(
            f"line {line}: is not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    return builder.close()


def _check_size(text: str) -> None:
    """Count the tags in the text, which is many times quicker than building their tree."""
    elements = text.count("<") - text.count("</")
    if elements > limits.XML_ELEMENTS:
        raise InputError(f"has more than the limit of {limits.XML_ELEMENTS:,} elements")
    if elements > limits.ROWS and sum(1 for _ in _FEATURE.finditer(text)) > limits.ROWS:
        raise InputError(f"has more than the limit of {limits.ROWS:,} waypoints or placemarks")


def _bare(name: str) -> str:
    return name.rpartition(":")[2].lower()
