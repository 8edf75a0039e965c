"""The README and the pages of docs/, taken apart for the tests in test/docs/.

Every code block is run or checked. Its fence says how:

- Indented, or `sh`: commands, each of which must end with the status 0.
- `console`: commands after `$ `, each with its output, in which `...` stands for anything.
  `$ echo $?` shows a status other than 0.
- `python`: code, which is run.
- `csv`, `json`, `toml`, `yaml`: a file, which must be valid. With `title="NAME"` it is that file of
  the repository, or else one that the page's commands use.
- `c`, `nginx`, `sql`: the tests of the firmware and the bridge give it to the real program.
- `text`, or no language: a diagram.

The comment `<!-- not run: THE REASON -->` excuses the block that follows it.
"""

import re
import shlex
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]


class Command(NamedTuple):
    line: str
    output: str | None = None  # None where the page does not show it
    status: int = 0

    @property
    def words(self):
        """Without its comment, or any variables that are set for it."""
        words = shlex.split(re.sub(r"(^|\s)#.*", "", self.line))  # a # inside a word is kept
        while words and re.match(r"[A-Z_]+=", words[0]):
            del words[0]
        return words


class Block(NamedTuple):
    language: str
    title: str | None
    text: str

    @property
    def commands(self):
        text = self.text.replace("\\\n", " ")
        if self.language == "sh":
            lines = (Command(line) for line in text.splitlines())
            return [command for command in lines if command.words]
        commands = []
        if self.language == "console":
            for turn in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, _, output = turn.partition("\n")
                if line == "echo $?":
                    commands[-1] = commands[-1]._replace(status=int(output))
                else:
                    commands.append(Command(line, output))
        return commands


@dataclass
class Page:
    path: Path

    def __str__(self):
        return str(self.path.relative_to(ROOT))

    @cached_property
    def blocks(self):
        blocks = []
        for before, token in pairwise(self._tokens):
            excused = before.type == "html_block" and re.match(r"<!-- not run: \w", before.content)
            if token.type in ("code_block", "fence") and not excused:
                language = "sh" if token.type == "code_block" else token.info.partition(" ")[0]
                title = re.search(r'title="(.+)"', token.info)
                blocks.append(Block(language or "text", title and title[1], token.content))
        return blocks

    @property
    def commands(self):
        return [command for block in self.blocks for command in block.commands]

    @property
    def links(self):
        """The targets of its links and pictures."""
        spans = (span for token in self._tokens for span in token.children or ())
        return [target for span in spans if (target := span.attrGet("href") or span.attrGet("src"))]

    @property
    def quotations(self):
        """The code that stands inside its sentences and tables."""
        spans = (span for token in self._tokens for span in token.children or ())
        return [span.content for span in spans if span.type == "code_inline"]

    @property
    def anchors(self):
        """Of its headings, as GitHub makes them."""
        pairs = pairwise(self._tokens)
        headings = (text.content for token, text in pairs if token.type == "heading_open")
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    @cached_property
    def _tokens(self):
        return MarkdownIt().enable("table").parse(self.path.read_text("utf-8"))


README = Page(ROOT / "README.md")
PAGES = [Page(path) for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])]


def shows(shown, printed):
    """Whether that is what was printed, but for spacing and for what `...` leaves out.

    A figure may be 2% off, as a search finds another tour when it is built by another compiler.
    So whole minutes and percentages may also be rounded the other way.
    """
    return _matches(_words(shown), _words(printed))


def _words(text):
    return re.findall(r"-?[\d,.]*\d(?=%?[.,;]?(?:\s|$))|\S+", text)


def _matches(shown, printed):
    for place, word in enumerate(shown):
        if word == "...":
            rest = shown[place + 1 :]
            return any(_matches(rest, printed[start:]) for start in range(place, len(printed) + 1))
        unit = shown[place + 1] if place + 1 < len(shown) else ""
        if place == len(printed) or not _alike(word, printed[place], unit):
            return False
    return len(shown) == len(printed)


def _alike(shown, printed, unit):
    if all(re.fullmatch(r"\d\d:\d\d", word) for word in (shown, printed)):
        ours, theirs = (60 * int(word[:2]) + int(word[3:]) for word in (shown, printed))
        return abs(ours - theirs) <= 1
    try:
        ours, theirs = (float(word.replace(",", "")) for word in (shown, printed))
    except ValueError:
        return shown == printed
    is_rounded = unit in ("min", "%") and shown.isdigit() and ours >= 10
    return shown == printed or abs(ours - theirs) <= max(0.02 * abs(ours), is_rounded)
