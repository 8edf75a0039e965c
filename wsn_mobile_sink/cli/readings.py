"""`wsn-sink readings`: export the SQLite store of collected readings as CSV."""

import argparse
import logging

from wsn_mobile_sink.bridge.store.export import TIMES, aside_rows, reading_rows, totals
from wsn_mobile_sink.bridge.store.schema import snapshot
from wsn_mobile_sink.bridge.uplinks import CONFLICT
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_output, check_outputs, write_or_print
from wsn_mobile_sink.formats.spreadsheet import csv_text

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="The store; its node may be running.")
    add_output(parser, ".csv")
    parser.add_argument(
        "--time",
        choices=TIMES,
        default="sent",
        help="Write times as each sensor sent them (the default), or all as dates in UTC.",
    )
    parser.add_argument(
        "--aside",
        action="store_true",
        help="Write the messages that were not taken as readings, and why.",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [".csv"], inputs=[arguments.store])
    with snapshot(arguments.store) as database:
        rows = aside_rows(database) if arguments.aside else reading_rows(database, arguments.time)
        text, counts = csv_text(rows), totals(database)
    write_or_print(text, arguments.output)
    log.info("In the store: %s", ", ".join(f"{name} {count:,}" for name, count in counts.items()))
    if CONFLICT in counts and not arguments.aside:
        log.warning("Some readings repeat a seq and time with other values; --aside writes them")
    return DONE
