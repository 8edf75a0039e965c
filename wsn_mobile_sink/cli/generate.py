"""`wsn-sink generate`: write a random field as CSV, and any rows or tracks as GeoJSON."""

import argparse
import shlex

from wsn_mobile_sink.cli import flags
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_output, check_outputs, write_or_print
from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.formats.plan.exports import lines_geojson
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.report.writers import write_files
from wsn_mobile_sink.study.generators import KINDS, SHAPE, Recipe, Shape

HELP = {
    "rate": "The data that a sensor makes: in pbs the most, and in earth the least.",
    "buffer": "Each sensor's storage.",
    "range": "Each sensor's radio range.",
    "energy": "Each sensor's battery.",
    "base": "Where the base is. By default at random; in pbs at the centre; in a vineyard at 0,0.",
    "seed": "The seed of the draw. Default: 0.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = " ".join(f"{name}: {kind.summary}." for name, kind in KINDS.items())
    flags.complete_with(parser.add_argument("kind", metavar="KIND", help=kinds), KINDS)
    add_output(parser, ".csv")
    section = parser.add_argument_group("field", "What is not given is the kind's own.")
    for entry in [*Shape.declared(), *(e for e in Settings.declared() if e.name in HELP)]:
        flags.add_flag(section, entry, HELP.get(entry.name, entry.help))
    parser.epilog = flags.UNITS_HELP


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [".csv"])
    typed = {name: getattr(arguments, name) for name in (*SHAPE, *HELP)}
    given = {name: value for name, value in typed.items() if value not in (None, "")}
    recipe = Recipe.of(arguments.kind, given)
    if (ground := KINDS[recipe.kind].ground) is None:
        write_or_print(field_csv(recipe.draw()), arguments.output)
        return DONE
    if arguments.output is None:
        raise InputError(f"a {recipe.kind} is two files, so it needs -o NAME.csv")
    second = f"{arguments.output[: -len('.csv')]}.{ground.setting}.geojson"
    check_outputs([second], [".geojson"])
    lines = lines_geojson(recipe.draw_lines(), ground.setting.removesuffix("s"))
    write_files({arguments.output: field_csv(recipe.draw_sensors()), second: lines})
    print(shlex.join(["wsn-sink", "plan", arguments.output, f"--{ground.setting}", second]))
    return DONE
