"""`wsn-sink world`."""

import argparse
import logging

from wsn_mobile_sink.cli import flags
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import check_outputs
from wsn_mobile_sink.formats.files import write_atomically
from wsn_mobile_sink.formats.world import world_sdf

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="The .sdf to write. Default: standard output."
    )
    flags.add_settings(parser, without=("planning", "radio", "methods"))


def run(arguments: argparse.Namespace) -> int:
    inputs = [arguments.field, arguments.obstacles]
    check_outputs(filter(None, [arguments.output]), [".sdf", ".world"], inputs)
    world = world_sdf(flags.read_problem(arguments.field, arguments))
    if arguments.output:
        write_atomically(arguments.output, world)
        log.info("Wrote %s", arguments.output)
    else:
        print(world, end="")
    return DONE
