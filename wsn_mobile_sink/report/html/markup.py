"""Helpers that build HTML as element trees, so that users' text is always escaped."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from xml.etree.ElementTree import Element, tostring

SCRIPTS = ("round.js", "canvas.js", "viewport.js", "map.js", "timeline.js", "table.js", "player.js")


def tag(name: str, *content: Element | str | None, **attributes: str) -> Element:
    """An element with children and text. Content that is None is left out.

    In attribute names, `class_` stands for `class` and `aria_label` for `aria-label`.
    """
    names = (key.rstrip("_").replace("_", "-") for key in attributes)
    element = Element(name, dict(zip(names, attributes.values(), strict=True)))
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif part and len(element):
            element[-1].tail = (element[-1].tail or "") + part
        elif part:
            element.text = (element.text or "") + part
    return element


def table(headings: Sequence[str], rows: Iterable[Sequence[Element | str]]) -> Element:
    """A table whose rows each start with a heading cell. It scrolls sideways if too wide."""
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    body = (
        tag("tr", tag("th", label, scope="row"), *(tag("td", cell) for cell in cells))
        for label, *cells in rows
    )
    whole = tag("table", tag("thead", head), tag("tbody", *body))
    return tag("div", whole, class_="scrolls", tabindex="0")


def prose(name: str, sentence: str) -> Element:
    """An element `name` holding a sentence, with flags set as code so that they do not wrap."""
    parts = re.split(r"(?<!\S)(--[a-z][a-z-]{0,24}(?: \d+(?:\.\d+)?\b)?)", sentence)
    return tag(name, *(tag("code", part) if n % 2 else part for n, part in enumerate(parts)))


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number: "1 sensor", "1,200 sensors"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def page(title: str, lead: Iterable[Element], details: Iterable[Element], data: object) -> str:
    """A whole HTML file with the player between `lead` and `details`.

    `data` is what `playback` returns, or None for no player. The content security policy allows
    only the page's own style and script, by their hashes.
    """
    style, script = _source("report.css"), "\n".join(map(_source, SCRIPTS))
    compact = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Template(_source("page.html")).substitute(
        title=_html([tag("title", title)]),
        lead=_html(lead),
        details=_html(details),
        data=compact.replace("<", "\\u003c"),  # so that no id can close its script element
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )


def static_page(title: str, content: Iterable[Element]) -> str:
    """A whole HTML file with no script. Its images must be `data:` URLs."""
    style = _source("report.css")
    return Template(_source("static_page.html")).substitute(
        title=_html([tag("title", title)]),
        content=_html(content),
        style=style,
        style_hash=_hash(style),
    )


def _html(elements: Iterable[Element]) -> str:
    return "\n".join(tostring(element, method="html").decode("ascii") for element in elements)


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
