"""`wsn-sink deliver`: send a store's readings and files to the user's server."""

import argparse
import sys
import threading

from wsn_mobile_sink.bridge.delivery.service import Delivery, deliveries
from wsn_mobile_sink.bridge.store.schema import is_database
from wsn_mobile_sink.cli.flags import add_flag, given
from wsn_mobile_sink.cli.main import DONE, FAILED
from wsn_mobile_sink.formats.settings_file import read_settings
from wsn_mobile_sink.formats.wording import amount, counted
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.delivery import DeliverySettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="The store; its node may be running.")
    for entry in DeliverySettings.declared():
        add_flag(parser, entry, entry.help)
    parser.add_argument(
        "--config",
        metavar="FILE",
        action="append",
        default=[],
        help="Take these from the node's parameters in YAML. Flags win over them.",
    )


def run(arguments: argparse.Namespace) -> int:
    _, of_node = read_settings(*filter(None, arguments.config))
    declared = DeliverySettings.declared()
    from_files = {entry.name: getattr(of_node, entry.name) for entry in declared}
    options = DeliverySettings(**from_files | given(arguments, declared))
    if not options.deliver_readings and not options.deliver_files:
        raise InputError("give --deliver-readings, --deliver-files or both")
    if not is_database(arguments.store):  # to open it would make one
        raise InputError(f"{arguments.store}: is not a store of readings, or cannot be read")
    with deliveries(arguments.store, options, threading.Event()) as each_kind:
        for delivery in each_kind:
            delivery.run()
            if delivery.failure:
                print(f"wsn-sink: {delivery.failure}", file=sys.stderr)
            print(_outcome(delivery))
    return FAILED if any(delivery.failure for delivery in each_kind) else DONE


def _outcome(delivery: Delivery) -> str:
    sent, size, freed = delivery.total
    parts = [f"Sent {counted(sent, delivery.noun)}" + f" ({amount(size)})" * bool(size)]
    parts += [f"freed {freed:,}"] * bool(freed)
    parts += [f"{delivery.waiting:,} still to send"] * bool(delivery.waiting)
    return "; ".join(parts)
