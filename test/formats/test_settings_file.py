import pytest

from wsn_mobile_sink.formats.settings_file import overridden, read_settings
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


def test_values_may_have_units_and_files_may_be_listed(tmp_path):
    text = "round_time: 1h30min\nreserve: 25%\nboundary: ['a, b.kml', c d.kml, c d.kml]"
    assert read(tmp_path, text)[0] == Settings(
        round_time=5400, reserve=0.25, boundary=("a, b.kml", "c d.kml")
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("obstacles: a.kml\nspeed: 2\nobstacles: b.kml", "line 3: obstacles .* after line 1"),
        ("/**: {ros__parameters: {speed: 2, 'speed': 3}}", "speed is given again"),
        ("/**: {ros__parameters: {speed: 2}}\n/**: {ros__parameters: {rate: 3}}", "line 2"),
        ("round-time: 60\nround_time: 90", "round_time is given twice"),
        ("planner: {ros__parameters: {round-time: 60, round_time: 90}}", "is given twice"),
        ("obstacles: [a.kml, null]", "a list of names"),
        ("obstacles: [[a.kml]]", "a list of names"),
    ],
)
def test_no_value_is_dropped_in_silence(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"settings.yaml: .*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "max_hops: 2\nmax_hops: 2.0\nmax-hops: 2",
        "amcl: {ros__parameters: {a: 1, a: 2}}\n/**: {ros__parameters: {max_hops: 2}}",
        "/**: {ros__parameters: {max-hops: 1}}\nplanner: {ros__parameters: {max_hops: 2}}",
        "x: {ros__parameters: &x {max_hops: 1}}\nplanner: {ros__parameters: {<<: *x, max_hops: 2}}",
    ],
)
def test_a_repeat_that_drops_nothing_of_ours_by_mistake_is_allowed(tmp_path, text):
    assert read(tmp_path, text)[0] == Settings(max_hops=2)


def test_overriding_a_list_of_files_names_those_that_are_dropped(tmp_path, caplog):
    settings, _ = read(tmp_path, "obstacles: [pond.kml, shed.kml]\nboundary: farm.kml")
    overridden(settings, {"boundary": ["farm.kml", "wood.kml"], "speed": 2})
    assert not caplog.messages
    assert overridden(settings, {"obstacles": "shed.kml"}).obstacles == "shed.kml"
    (warning,) = caplog.messages
    assert "obstacles is overridden, which drops pond.kml;" in warning
