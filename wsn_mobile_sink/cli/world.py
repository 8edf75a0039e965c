"""`wsn-sink world`: write a field as a Gazebo world, in SDF."""

import argparse

from wsn_mobile_sink.cli import flags
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_output, write_or_print
from wsn_mobile_sink.control.deployment import start_places
from wsn_mobile_sink.formats.simulation.world import world_sdf
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    add_output(parser, ".sdf")
    flags.add_settings(parser, without=("planning", "time", "radio", "methods"))
    robots = next(entry for entry in Settings.declared() if entry.name == "robots")
    flags.add_flag(parser, robots, "Give so many robots a pad each.")


def run(arguments: argparse.Namespace) -> int:
    problem = flags.chosen_problem(arguments, [arguments.output], [".sdf", ".world"])
    if problem.settings.robots == "auto":
        raise InputError("--robots must be a number here, which `wsn-sink plan` can find")
    write_or_print(world_sdf(problem, start_places(problem)), arguments.output)
    return DONE
