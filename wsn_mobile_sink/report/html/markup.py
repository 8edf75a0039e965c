"""Helpers that build HTML as element trees, so that users' text is always escaped."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from xml.etree.ElementTree import Element, tostring

Content = Iterable[Element | None]  # None is left out

SCRIPTS = (
    "text.js",
    "cycle.js",
    "round.js",
    "canvas.js",
    "viewport.js",
    "map.js",
    "timeline.js",
    "table.js",
    "captions.js",
    "choices.js",
    "player.js",
)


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
    parts = re.split(r"(?<!\S)(--[a-z][a-z-]{0,24}(?: \d(?:[\w./]{0,24}\w)?)?)", sentence)
    return tag(name, *(tag("code", part) if n % 2 else part for n, part in enumerate(parts)))


def page(title: str, content: Content) -> str:
    """A whole HTML file with no script. Its images must be `data:` URLs."""
    return _document(title, _html(content), script_sources="'none'")


def player_page(
    title: str,
    data: object,
    *,
    lead: Content,
    rounds: Content,
    details: Content,
) -> str:
    """A whole HTML file: `lead`, the map, `rounds`, the table of sensors, and then `details`.

    `data` is what `playback` returns.
    """
    script = "\n".join(map(_source, SCRIPTS))
    compact = json.dumps(data, separators=(",", ":"), allow_nan=False)
    body = Template(_source("player.html")).substitute(
        lead=_html(lead),
        rounds=_html(rounds),
        details=_html(details),
        data=compact.replace("<", "\\u003c"),  # so that no id can close its script element
        script=script,
    )
    return _document(title, body, script_sources=_hash_source(script))


def _document(title: str, body: str, script_sources: str) -> str:
    """The content security policy allows only the page's own style and script, by their hashes."""
    style = _source("report.css")
    return Template(_source("page.html")).substitute(
        title=_html([tag("title", title)]),
        body=body,
        style=style,
        style_sources=_hash_source(style),
        script_sources=script_sources,
    )


def _html(content: Content) -> str:
    elements = (each for each in content if each is not None)
    return "\n".join(tostring(element, method="html").decode("ascii") for element in elements)


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash_source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
