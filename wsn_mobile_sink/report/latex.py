"""Results as LaTeX tables, for the package `booktabs`. Each column is in one unit."""

import re
from collections.abc import Sequence

from wsn_mobile_sink.report.scales import Scale
from wsn_mobile_sink.study.comparison import PlannerResult, measure_names
from wsn_mobile_sink.study.measures import measure_named
from wsn_mobile_sink.study.sweep.estimates import CONFIDENCE, Estimate, Panel, step_label

PREAMBLE = "% Needs \\usepackage{booktabs}\n"
MISSING = "--"

_SPELT = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "|": "bar"}
_SPELT |= {"<": "less", ">": "greater"}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"\\text{name}{{}}" for character, name in _SPELT.items()}
    # At the start of a row, these would be taken as arguments of the last row's ending.
    | {character: f"{{{character}}}" for character in "[*"}
)


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is, on one line."""
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).translate(_ESCAPES)


def sweep_tex(panels: Sequence[Panel]) -> str:
    """A table for each panel: the means, and their paired differences from the baseline's."""
    return PREAMBLE + "\n".join(map(_panel_table, panels))


def comparison_tex(rows: Sequence[PlannerResult]) -> str:
    """One table, with a row for each measure, in one unit, and a column for each planner."""
    body = []
    for name in measure_names(rows):
        measure, values = measure_named(name), [row.measures.get(name) for row in rows]
        scale = Scale.of(measure, filter(None, values))
        cells = (MISSING if value is None else f"${scale.number(value)}$" for value in values)
        body.append([escaped(scale.heading(measure.label)), *cells])
    headings = ["", *(escaped(row.planner) for row in rows)]
    caption = "The planners' measures, in the steady state."
    return PREAMBLE + _table(caption, "l" + "r" * len(rows), [[headings], body])


def _panel_table(panel: Panel) -> str:
    scale = Scale.of(panel.measure, (each.mean for each in panel.estimates))
    headings = [panel.across, "Planner", scale.heading(panel.measure.label)]
    headings += [scale.heading("Difference")] * bool(panel.differences)
    groups = [[list(map(escaped, headings))]]
    for number, step in enumerate(panel.steps):
        groups.append([])
        for planner, line in panel.lines.items():
            row = ["" if groups[-1] else escaped(step_label(step)), escaped(planner)]
            row.append(_cell(line[number], scale))
            if differences := panel.differences.get(planner):
                row.append(_cell(differences[number], scale, "+"))
            groups[-1].append(row + [""] * (len(headings) - len(row)))
    return _table(_caption(panel), "llrr"[: len(headings)], groups)


def _caption(panel: Panel) -> str:
    subject = ": ".join(filter(None, [panel.title, panel.measure.label]))
    text = f"{subject}. Means of {panel.seeds} seeds, with {CONFIDENCE:.0%} confidence intervals."
    if panel.differences:
        text += f" Differences are from {panel.baseline}, paired by seed."
    if not all(each.complete for each in panel.estimates):
        text += " A * marks a mean that lacks a value for some seed."
    return escaped(text)


def _cell(estimate: Estimate | None, scale: Scale, sign: str = "") -> str:
    if estimate is None:
        return MISSING
    margin = "" if estimate.margin is None else f" \\pm {scale.number(estimate.margin)}"
    return f"${scale.number(estimate.mean, sign)}{margin}{'' if estimate.complete else '^*'}$"


def _table(caption: str, alignment: str, groups: list[list[list[str]]]) -> str:
    """`groups` of rows of cells are separated by rules. The first holds the headings."""
    blocks = ("".join(" & ".join(row) + " \\\\\n" for row in group) for group in groups)
    return (
        f"\\begin{{table}}\n\\centering\n\\caption{{{caption}}}\n"
        f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n"
        + "\\midrule\n".join(blocks)
        + "\\bottomrule\n\\end{tabular}\n\\end{table}\n"
    )
