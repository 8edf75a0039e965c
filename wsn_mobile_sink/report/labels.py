"""Short labels for sensors on a map, which keep the parts that tell their ids apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

LABEL_LENGTH = 24  # characters
GAP = "\N{HORIZONTAL ELLIPSIS}"
_TOKEN = re.compile(r"\d{1,8}|[^\W\d_]{1,10}|.")  # a number, a word, or any other character

Tokens = tuple[str, ...]


def short_labels(ids: Sequence[str]) -> list[str]:
    """A label for each id, without its unprintable characters.

    An id longer than `LABEL_LENGTH` is cut down to the words in which it first differs from the
    others, and as many words around those as fit: "…Block A Row 01 soil…".
    """
    names = ["".join(filter(str.isprintable, each)) for each in ids]
    long_names = {tuple(_TOKEN.findall(name)) for name in names if len(name) > LABEL_LENGTH}
    cut = {"".join(name): _cut(name, needed) for name, needed in _branches(long_names)}
    labels = [cut.get(name, name) for name in names]
    uses = Counter(labels)
    return [label if uses[label] == 1 else name for name, label in zip(names, labels, strict=True)]


def _branches(names: set[Tokens]) -> Iterator[tuple[Tokens, list[int]]]:
    """Each name, with the positions at which its path through the trie of all names branches."""
    pending: list[tuple[list[Tokens], int, list[int]]] = [(list(names), 0, [])] if names else []
    while pending:
        group, position, branches = pending.pop()
        if len(group) == 1:
            yield group[0], [min(each, len(group[0]) - 1) for each in branches]
            continue
        children = defaultdict(list)
        for name in group:
            children[name[position : position + 1]].append(name)
        if len(children) > 1:
            branches = [*branches, position]
        pending += [(child, position + 1, branches) for child in children.values()]


def _cut(name: Tokens, needed: list[int]) -> str:
    """The tokens at the `needed` positions, and their neighbours while the label has room."""
    kept = set(needed or [0])
    while True:
        before = len(kept)
        # The last branch is the most particular, and the word before it says what it numbers.
        for position in sorted(kept, reverse=True):
            for neighbour in (position - 1, position + 1):
                wider = kept | {neighbour}
                if 0 <= neighbour < len(name) and len(_joined(name, wider)) <= LABEL_LENGTH:
                    kept = wider
        if len(kept) == before:
            return re.sub(f" ?{GAP} ?", GAP, _joined(name, kept))


def _joined(name: Tokens, kept: set[int]) -> str:
    parts = (GAP * (each > 0 and each - 1 not in kept) + name[each] for each in sorted(kept))
    return "".join(parts) + GAP * (len(name) - 1 not in kept)
