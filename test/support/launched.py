"""What a launch file would start for some arguments, without ROS's launch system."""

from pathlib import Path
from xml.etree import ElementTree

import yaml

from wsn_mobile_sink.formats.settings_file import split_settings
from wsn_mobile_sink.nodes.bringup import robot, simulation

CONFIG = Path(__file__).parents[2] / "config"
BRIDGED = yaml.safe_load((CONFIG / "bridge.yaml").read_text())


class Launched:
    """Its `programs` and `commands` are by label, such as `gate` or in a fleet `r1.gate`."""

    def __init__(self, scratch, real=False, **given):
        launch = robot if real else simulation
        assert given.keys() <= launch.ARGUMENTS.keys()
        given = {name: str(value) for name, value in given.items()}
        self.bringup = launch.bring_up(given, CONFIG, scratch)
        self.programs = {each.label: each for each in self.bringup.programs}
        self.commands = {each.label: each.line for each in self.bringup.commands}
        assert len(self.programs) == len(self.bringup.programs)

    def options(self, node):
        """As the node reads them."""
        options = split_settings(self.programs[node].parameters)[1]
        return options.for_robot(options.robot) if options.robot else options

    def nav2(self, node, robot=""):
        server = self.programs[f"{robot}.controller_server".lstrip(".")]
        blocks = yaml.safe_load(server.parameter_file.read_text())
        block = blocks[f"{server.namespace.rstrip('/')}/{node}"]
        return block.get(node, block)["ros__parameters"]

    def model_of(self, robot):
        publisher = self.programs[f"{robot}.robot_state_publisher".lstrip(".")]
        return ElementTree.fromstring(publisher.parameters["robot_description"])

    @property
    def model(self):
        return self.model_of("")

    @property
    def view(self):
        text = Path(self.programs["rviz2"].arguments[-1]).read_text()
        return yaml.safe_load(text)["Visualization Manager"]
