"""Helpers for building SDF and URDF as element trees, so that a user's text is always escaped."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def tag(kind: str, /, *content: Element | str | float, **attributes: object) -> Element:
    """Make an element named `kind`.

    Elements in `content` become its children. Strings and numbers are joined by spaces to form its
    text, as are the items of a tuple in an attribute.
    """
    element = Element(kind, {key: _text(value) for key, value in attributes.items()})
    element.extend(part for part in content if isinstance(part, Element))
    element.text = _text(tuple(part for part in content if not isinstance(part, Element))) or None
    return element


def tags(**values: object) -> list[Element]:
    """Make one text element for each keyword: `tags(mass=2)` gives `<mass>2</mass>`."""
    return [tag(kind, _text(value)) for kind, value in values.items()]


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)


def document(root: Element) -> str:
    """Serialise a tree as an XML document. The tree is indented in place."""
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def gazebo_system(stem: str, *content: Element) -> Element:
    """The `<plugin>` element that loads a built-in Gazebo system, such as `diff-drive`."""
    name = {"navsat": "NavSat"}.get(stem, stem.title().replace("-", ""))
    return tag(
        "plugin", *content, filename=f"gz-sim-{stem}-system", name=f"gz::sim::systems::{name}"
    )
