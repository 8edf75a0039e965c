"""The entry point of `wsn-sink`. Only the chosen subcommand is imported, so help is instant."""

import argparse
import importlib
import logging
import os
import re
import sys
import time
from collections.abc import Sequence

from wsn_mobile_sink import __version__
from wsn_mobile_sink.cli.help import description
from wsn_mobile_sink.cli.parser import Parser
from wsn_mobile_sink.cli.standard_output import OutputError, checked_stdout
from wsn_mobile_sink.model.errors import InputError

COMMANDS = {
    "demo": "watch the ROS nodes and the built-in robot collect a field's data",
    "plan": "plan a field, and write the plan, a map or a report",
    "simulate": "simulate a saved plan, with or without faults",
    "compare": "plan a field with several planners, side by side",
    "generate": "make a random field: a paper's, a vineyard or a wood",
    "sweep": "run a study of many fields, planners and settings",
    "coverage": "learn where each sensor is heard, from a log of packets",
    "world": "make the Gazebo world of a field",
    "doctor": "check a running robot before its first drive, and say what to change",
    "readings": "export the readings that the robot has collected",
    "deliver": "send the collected readings and files to a server",
}
"""The subcommands, with their help. Each is a module of this folder."""

DONE, FAILED, BAD_INPUT, LOSES_DATA, INTERRUPTED = 0, 1, 2, 3, 130


class _Messages(logging.Handler):
    """Prints log records on standard error, which leaves standard output to the result."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line (by default `sys.argv[1:]`), and return its exit status.

    An InputError becomes one message on standard error and the status BAD_INPUT. So does a result
    that cannot be printed in full, with the status FAILED.
    """
    began = time.monotonic()
    # Before numpy loads. Our matrices are small, and idle BLAS threads would spin on a busy robot.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "_ARGCOMPLETE" in os.environ:
        _complete(os.environ.get("COMP_LINE", ""))
    tokens = _with_negative_values(sys.argv[1:] if argv is None else argv)
    log, messages = logging.getLogger("wsn_mobile_sink"), _Messages()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(messages)
    try:
        with checked_stdout():
            arguments = parser_for(tokens[0] if tokens else "").parse_args(tokens)
            arguments.began = began  # which --time-limit counts from
            status: int = arguments.run(arguments)
    except (InputError, OutputError) as error:
        print(f"wsn-sink: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as with `| head`, which needs no message
        return FAILED
    finally:
        log.removeHandler(messages)
        log.setLevel(level)
    return status


def parser_for(chosen: str) -> argparse.ArgumentParser:
    """A parser that lists every subcommand, but has the flags of the `chosen` one only."""
    parser = Parser(
        prog="wsn-sink",
        description="Plan, predict and drive a robot that collects wireless sensors' data.",
        epilog="Exit status: 0 done; 1 failed; 2 bad input; 3 done, but data is lost; 4 doctor "
        "could not check everything.",
    )
    parser.add_argument("--version", action="version", version=f"wsn-sink {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=description(name, summary), allow_abbrev=False
        )
        if name == chosen:
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _complete(line: str) -> None:
    """Give the shell the completions of the command line that is being typed, and exit."""
    import argcomplete

    argcomplete.autocomplete(parser_for("".join(line.split()[1:2])))


def _with_negative_values(tokens: Sequence[str]) -> list[str]:
    """Rewrite `--base -3,4` as `--base=-3,4`, since argparse would take the value for a flag."""
    joined: list[str] = []
    for token in tokens:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-([\d.]|inf)", token):
            joined[-1] += f"={token}"
        else:
            joined.append(token)
    return joined
