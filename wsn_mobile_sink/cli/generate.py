"""`wsn-sink generate`: write a random field, of a kind that the papers use, as CSV."""

import argparse

from wsn_mobile_sink.cli import flags
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_output, check_outputs, write_or_print
from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.study.generators import KINDS, SHAPE, Recipe, Shape

HELP = {
    "rate": "The data that a sensor makes: in pbs the most, and in earth the least.",
    "buffer": "Each sensor's storage.",
    "range": "Each sensor's radio range.",
    "energy": "Each sensor's battery.",
    "base": "Where the base is. Else at random, and in pbs at the centre.",
    "seed": "The seed of the draw. Default: 0.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = " ".join(f"{name}: {kind.summary}." for name, kind in KINDS.items())
    parser.add_argument("kind", metavar="KIND", help=kinds)
    add_output(parser, ".csv")
    section = parser.add_argument_group("field", "What is not given is as in the kind's paper.")
    for entry in [*Shape.declared(), *(e for e in Settings.declared() if e.name in HELP)]:
        flags.add_flag(section, entry, HELP.get(entry.name, entry.help))
    parser.epilog = flags.UNITS_HELP


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [".csv"])
    typed = {name: getattr(arguments, name) for name in (*SHAPE, *HELP)}
    given = {name: value for name, value in typed.items() if value not in (None, "")}
    field = Recipe.of(arguments.kind, given).draw()
    write_or_print(field_csv(field), arguments.output)
    return DONE
