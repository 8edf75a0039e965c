"""Building XML as a tree, so that a user's text is always escaped."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def tag(kind: str, /, *content: Element | str | float, **attributes: object) -> Element:
    """Elements become children; words and numbers become the text."""
    element = Element(kind, {key: spelt(value) for key, value in attributes.items()})
    element.extend(part for part in content if isinstance(part, Element))
    element.text = spelt(tuple(part for part in content if not isinstance(part, Element))) or None
    return element


def tags(**values: object) -> list[Element]:
    return [tag(kind, spelt(value)) for kind, value in values.items()]


def spelt(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(spelt, value))
    return f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)


def document(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def gazebo_system(stem: str, *content: Element) -> Element:
    """One of Gazebo's own plugins, by the stem of its file, such as `diff-drive`."""
    name = {"navsat": "NavSat"}.get(stem, stem.title().replace("-", ""))
    return tag(
        "plugin", *content, filename=f"gz-sim-{stem}-system", name=f"gz::sim::systems::{name}"
    )
