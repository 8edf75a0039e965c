import pytest

from wsn_mobile_sink.formats.settings_file import read_settings
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

ROS_FILE = """
controller_server:
  ros__parameters: {speed: 9, controller_frequency: 20}
wsn:
  planner:
    ros__parameters: {speed: 2}
/**:
  ros__parameters: {speed: 3, link: "0:9600", use_sim_time: true}
/wsn/sensor_field:
  ros__parameters: {field: orchard.csv}
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "settings.yaml").write_text(text, encoding)
    return read_settings(tmp_path / "settings.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_only_our_nodes_blocks_of_a_ros_file_are_read(tmp_path, encoding, line_end):
    settings, options = read(tmp_path, ROS_FILE.replace("\n", line_end), encoding)
    assert settings == Settings(speed=2, link="0:9600")
    assert options.field == "orchard.csv"


def test_a_plain_mapping_may_spell_names_as_flags(tmp_path):
    assert read(tmp_path, "round-time: 1e3\nbase: [1, 2]")[0] == Settings(
        round_time=1000, base=(1, 2)
    )


def test_an_empty_file_changes_nothing(tmp_path):
    assert read(tmp_path, "# nothing yet\n")[0] == Settings()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sped: 2", "did you mean 'speed'"),
        ("speed: -2", "--speed"),
        ("- 1", "mapping"),
        ("amcl: {ros__parameters: {}}", "no ros__parameters for"),
        ("planner: {ros__parameters: 3}", "mapping"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"settings.yaml: .*{cause}"):
        read(tmp_path, text)
