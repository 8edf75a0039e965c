"""`wsn-sink world`: write a field as a Gazebo world, in SDF."""

import argparse

from wsn_mobile_sink.cli import flags
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_output, write_or_print
from wsn_mobile_sink.control.deployment import start_places
from wsn_mobile_sink.formats.simulation.world import world_sdf


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    add_output(parser, ".sdf")
    flags.add_settings(parser, without=("planning", "radio", "methods"))


def run(arguments: argparse.Namespace) -> int:
    problem = flags.chosen_problem(arguments, [arguments.output], [".sdf", ".world"])
    write_or_print(world_sdf(problem, start_places(problem)), arguments.output)
    return DONE
