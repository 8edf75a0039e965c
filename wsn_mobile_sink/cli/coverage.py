"""`wsn-sink coverage`: learn a coverage map from a packet log, or from a store of readings."""

import argparse
import dataclasses
import logging

from wsn_mobile_sink.bridge.store.packets import read_stored_packets
from wsn_mobile_sink.bridge.store.schema import is_database
from wsn_mobile_sink.cli import flags, summary
from wsn_mobile_sink.cli.main import DONE
from wsn_mobile_sink.cli.outputs import add_outputs, check_outputs
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.formats.coverage.coverage_file import read_coverage
from wsn_mobile_sink.formats.coverage.packet_file import predictions_csv, read_packet_log
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.radio import RobotLink
from wsn_mobile_sink.report.writers import COVERAGE_WRITERS, coverage_files, write_files
from wsn_mobile_sink.study.coverage_survey import HEADINGS, CoverageSurvey

log = logging.getLogger(__name__)

MAX_ROWS = 60  # of the table of sensors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("field", metavar="FIELD", help="The file of sensors.")
    parser.add_argument(
        "log",
        metavar="LOG",
        help="A store of readings, or a table time,sensor,lat,lon,heard,rssi (or x,y) with a row "
        "for each packet that was due. With --coverage, the log refines that map.",
    )
    add_outputs(
        parser,
        f"Write the map as {', '.join(COVERAGE_WRITERS)}, or what --predict gives as .csv, by the "
        "name's end. May be repeated.",
    )
    parser.add_argument(
        "--predict",
        metavar="PLACES",
        help="A table in a log's form. Its rows are written with a column delivery, the chance "
        "from 0 to 1 that a packet arrives.",
    )
    flags.add_json(parser)
    flags.add_settings(parser, without=("robot", "planning", "time", "methods"))


def run(arguments: argparse.Namespace) -> int:
    """Learn the map, starting from `--coverage` if given, then write the files and a summary."""
    settings, _ = flags.chosen_settings(arguments)
    field_settings = dataclasses.replace(settings, coverage=None)  # that map may be overwritten
    inputs = [arguments.field, arguments.log, arguments.predict, *arguments.config]
    check_outputs(
        arguments.output, [*COVERAGE_WRITERS, ".csv"], inputs + field_settings.input_files
    )
    tables = [path for path in arguments.output if path.lower().endswith(".csv")]
    if bool(tables) != bool(arguments.predict):
        raise InputError("--predict PLACES and -o FILE.csv go together")

    field = read_field(arguments.field, field_settings)
    prior = read_coverage(settings.coverage, field) if settings.coverage else None
    packets, reach = _read_log(arguments.log, field), RobotLink.declared(field, settings).farthest
    survey = CoverageSurvey(field, packets, reach, learn_coverage(field, packets, reach, prior))
    files = coverage_files(survey, [path for path in arguments.output if path not in tables])
    if tables:
        files |= dict.fromkeys(tables, predictions_csv(arguments.predict, field, survey.coverage))
    for caution in survey.cautions:
        log.warning("%s: %s", arguments.log, caution)
    write_files(files)
    if arguments.json:
        summary.print_json(survey.figures | summary.input_notes(field))
    else:
        _print_summary(survey)
    return DONE


def _read_log(path: str, field: Field) -> PacketLog:
    return (read_stored_packets if is_database(path) else read_packet_log)(path, field)


def _print_summary(survey: CoverageSurvey) -> None:
    print(f"{survey.headline}.\n{survey.channel_summary}")
    summary.print_table([HEADINGS, *(sensor.cells for sensor in survey.sensors[:MAX_ROWS])])
    if (more := len(survey.sensors) - MAX_ROWS) > 0:
        print(f"and {more:,} more sensors; --json lists them all")
