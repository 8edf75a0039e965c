"""The public surface, as one line for each promise. As a script, it prints a surface.txt.

A release keeps its promises if it still has every line of each earlier one. So a line holds only
what may never change, and an addition is a line of its own.
"""

import argparse
import importlib
import inspect
import io
import json
import re
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy

import wsn_mobile_sink as wsn
from compact_cases import vectors
from manual import ROOT
from ros_world import PATIENCE, ros_world
from wsn_mobile_sink.cli.main import COMMANDS, main
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.nodes.bringup import arguments, robot, simulation
from wsn_mobile_sink.planners.registry import PLANNERS
from wsn_mobile_sink.report.writers import COMPARISON_WRITERS, PLAN_WRITERS
from wsn_mobile_sink.study.generators import KINDS

FIELD = "id,x,y\nbase,0,0\na,30,0\nb,30,30\n"
WALK = "time,sensor,x,y,heard\n" + "".join(f"{y},a,30,{y},{int(y < 15)}\n" for y in range(30))
STUDY = "fields: field.csv\nplanners: [tsp]\n"
JSON_TOPICS = ("field", "plan", "rounds", "status", "uploads")
INTERNAL = ("internal", "known_plan", "lockstep")
# Objects whose keys are not fixed.
OPEN_ENDED = (
    "at_risk",
    "by_robot",
    "energy_at_first",
    "energy_left",
    "measures",
    "next_hop",
    "settings",
    "times",
)
PRIVATE_ARGUMENTS = {("Draft", "departure"), ("Draft", "places")}
OF_EVERY_NODE = ("rcl_interfaces", "type_description_interfaces")


def commands():
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"wsn_mobile_sink.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for name in action.option_strings or [action.metavar]:
                yield f"wsn-sink {command} {name}"
                yield from (f"wsn-sink {command} {name} {each}" for each in action.choices or ())
    yield from (f"wsn-sink generate KIND {kind}" for kind in KINDS)
    yield from (f"wsn-sink plan -o *{ending}" for ending in PLAN_WRITERS)
    yield from (f"wsn-sink compare -o *{ending}" for ending in COMPARISON_WRITERS)


def settings():
    yield from (f"planner {name}" for name in PLANNERS)
    parameters = [("parameter", table) for table in (wsn.Settings, NodeSettings)]
    for kind, table in (("setting", wsn.Settings), *parameters, ("fault", Faults)):
        yield from (f"{kind} {entry.name} = {entry.default!r}" for entry in table.declared())


def launch_files():
    for file, launch, own in (
        ("field_sim.launch.py", simulation, arguments.SimulationArguments),
        ("field_robot.launch.py", robot, arguments.RobotArguments),
    ):
        defaults = {entry.name: f" = {entry.default!r}" for entry in own.declared()}
        yield from (f"{file} {name}{defaults.get(name, '')}" for name in launch.ARGUMENTS)


def python():
    for name in wsn.__all__:
        value = getattr(wsn, name)
        yield f"python {name}" + f" = {value}" * isinstance(value, int)
        if inspect.isfunction(value) or name in ("Draft", "Problem"):
            for place, each in enumerate(inspect.signature(value).parameters.values()):
                position = f" at {place}" * (each.kind == each.POSITIONAL_OR_KEYWORD)
                default = f" = {each.default!r}" * (each.default is not each.empty)
                if (name, each.name) not in PRIVATE_ARGUMENTS:
                    yield f"python {name}({each.name}{position}{default})"


def loggers():
    """The C library's functions and hooks, and the bytes of the compact form's test vectors."""
    for header in sorted((ROOT / "firmware" / "include").glob("*.h")):
        declared = re.findall(r"^\w+ wsn_\w+\([^;]*\);", header.read_text("utf-8"), re.M)
        yield from (f"{header.name} {' '.join(each.split())}" for each in declared)
    yield from (f"compact {each.items} = {each.data.hex()}" for each in vectors().values())


def results():
    """The keys of `--json`, and the columns of what is written."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("field.csv").write_text(FIELD)
        Path("walk.csv").write_text(WALK)
        Path("study.yaml").write_text(STUDY)
        for line in (
            "plan field.csv -o plan.json -o plan.csv -o plan.routes.csv",
            "simulate plan.json --lateness 0.1 --seeds 1",
            "plan field.csv --planner tsp --robots 2 -o fleet.json",
            "simulate fleet.json --sensors-die --rounds 1",
            "coverage field.csv walk.csv -o coverage.json",
            "compare field.csv --planners tsp -o compare.csv",
            "sweep study.yaml --workers 1 -o sweep.csv",
        ):
            with redirect_stdout(io.StringIO()) as printed:
                assert main([*line.split(), "--json"]) == 0
            yield from _keys(f"wsn-sink {line.split()[0]} --json", json.loads(printed.getvalue()))
        demo = ["-m", "wsn_mobile_sink.cli", "demo", "field.csv", "--rounds", "1", "--json"]
        printed = subprocess.check_output([sys.executable, *demo], timeout=2 * PATIENCE)
        yield from _keys("wsn-sink demo --json", json.loads(printed))
        for name in ("plan.csv", "plan.routes.csv", "compare.csv", "sweep.csv"):
            heading = Path(name).read_text("utf-8-sig").splitlines()[0]
            yield from (f"{name} {column}" for column in heading.split(","))


def ros():
    """What running nodes offer, and the keys of what they say in a round."""
    stepped = {"use_sim_time": True, "lockstep": True}
    with tempfile.TemporaryDirectory() as folder, ros_world() as (nodes, probe):
        (field := Path(folder, "field.csv")).write_text(FIELD)
        started = {
            "sensor_field": stepped | {"field": str(field)},
            "planner": {"use_sim_time": True},
            "navigator": stepped | {"rounds": 1},
            "builtin_robot": {"lockstep": True},
        }
        for node, parameters in started.items():
            nodes.start(node, parameters)
        heard = {topic: probe.listen(topic) for topic in JSON_TOPICS}
        reports = probe.listen("/diagnostics", DiagnosticArray, 10)
        probe.until(lambda: all(heard.values()))
        reports.clear()  # a report from each node then shows that the probe has found all
        probe.until(lambda: len({each.status[0].name for each in reports}) == len(started))
        for topic, messages in heard.items():
            yield from _keys(f"/wsn/{topic}", messages[-1])
        for node in started:
            yield from _endpoints(probe.node, node)


def _endpoints(graph, name):
    for verb, listed in (
        ("publishes", graph.get_publisher_names_and_types_by_node),
        ("reads", graph.get_subscriber_names_and_types_by_node),
        ("serves", graph.get_service_names_and_types_by_node),
    ):
        for topic, (kind,) in listed(name, "/wsn"):
            if topic.rpartition("/")[2] not in INTERNAL and not kind.startswith(OF_EVERY_NODE):
                yield f"{name} {verb} {topic} {kind}"
                if verb == "publishes" and _is_latched(graph, topic):
                    yield f"{name} latches {topic}"


def _is_latched(graph, topic):
    publishers = graph.get_publishers_info_by_topic(topic)
    return any(p.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for p in publishers)


def _keys(place, data, joint=" "):
    if isinstance(data, list) and data:
        yield from _keys(place, data[0], joint)
    elif isinstance(data, dict):
        for key in (key for key in data if key not in INTERNAL):
            yield place + joint + key
            if key not in OPEN_ENDED:
                yield from _keys(place + joint + key, data[key], ".")


PARTS = {
    part.__name__: part
    for part in (commands, settings, launch_files, python, loggers, results, ros)
}

if __name__ == "__main__":
    for title, part in PARTS.items():
        print(f"# {title}", *sorted(set(part())), "", sep="\n")
