"""`wsn-sink readings`."""

import argparse
import logging
import sys

from wsn_mobile_sink.bridge.export import TIMES, aside_rows, reading_rows, totals
from wsn_mobile_sink.bridge.schema import snapshot
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import check_outputs
from wsn_mobile_sink.formats.files import write_atomically
from wsn_mobile_sink.formats.spreadsheet import csv_text

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="The store; its node may be running.")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="The .csv file to write. Default: standard output."
    )
    parser.add_argument(
        "--time",
        choices=TIMES,
        default="sent",
        help="Write times as each sensor sent them (the default), or all in one form, in UTC.",
    )
    parser.add_argument(
        "--aside",
        action="store_true",
        help="Write the messages that were not taken as readings, and why.",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs(filter(None, [arguments.output]), [".csv"], inputs=[arguments.store])
    with snapshot(arguments.store) as database:
        rows = aside_rows(database) if arguments.aside else reading_rows(database, arguments.time)
        text, counts = csv_text(rows), totals(database)
    if arguments.output:
        write_atomically(arguments.output, text)
        log.info("Wrote %s", arguments.output)
    else:
        sys.stdout.buffer.write(text.encode(errors="replace"))
    log.info("In the store: %s", ", ".join(f"{name} {count:,}" for name, count in counts.items()))
    return DONE
