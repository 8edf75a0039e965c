"""Advice is a tested claim: a user who edits what it names, as it is printed, loses nothing."""

from collections import Counter

import pytest

from advice import Command, box, printed_remedies, random_command
from problems import problem_at, scattered
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.planners.diagnosis.messages import (
    loss_advice,
    loss_explanation,
    reserve_advice,
)
from wsn_mobile_sink.planners.registry import make_plan

PLANNERS = ("auto", "close-enough", "patrol", "tsp", "eearth", "css", "pbs", "edf")
CORNERS = {"id": ["a", "b", "c"], "x": [90, 90, 0], "y": [0, 60, 60]}


def followed(command, folder):
    """The remedies that are printed for a command, each checked to lose nothing."""
    remedies = printed_remedies(loss_advice(command.run(folder)))
    for remedy in remedies:
        assert command.following(remedy).run(folder).predicted.loss_share == 0, remedy
    return remedies


def corners(columns=None, obstacles=(), **flags):
    return Command(CORNERS | (columns or {}), obstacles, {"planner": "tsp", "range": 5} | flags)


def test_following_the_advice_on_random_losing_fields_loses_nothing(tmp_path):
    seen = Counter()
    for seed in range(20):
        command = random_command(seed, PLANNERS)
        try:
            advice = loss_advice(command.run(tmp_path))
        except LimitError:
            continue
        remedies = printed_remedies(advice or "")
        seen.update(losing=bool(advice), advised=bool(remedies))
        for remedy in remedies:
            assert command.following(remedy).run(tmp_path).predicted.loss_share == 0, (seed, remedy)
            seen.update(word for word in ("--", "in the column", " and ") if word in remedy)
    assert seen["advised"] >= 0.9 * seen["losing"] >= 7
    assert min(seen["--"], seen["in the column"], seen[" and "]) >= 2


def test_a_sound_plan_gets_no_advice():
    plan = make_plan(scattered(0, planner="tsp"))
    assert (loss_advice(plan), loss_explanation(plan), reserve_advice(plan)) == (None, None, None)


def test_a_plan_that_needs_the_reserve_says_so():
    plan = make_plan(problem_at([(100, 0)], planner="tsp", range=0, buffer=450))
    assert loss_advice(plan) is None
    assert "reserve of 20% cannot be kept" in reserve_advice(plan)


@pytest.mark.parametrize("ideal", [True, False])
def test_speed_and_buffer_are_advised_in_round_values_near_the_least(tmp_path, ideal):
    command = corners(buffer=300, ideal=ideal)
    flags = dict(remedy.split() for remedy in followed(command, tmp_path))
    assert flags.keys() == {"--buffer", "--speed"}
    for flag, value in flags.items():
        assert float(value) == float(f"{float(value):.2g}")
        assert command.following(f"{flag} {0.6 * float(value)}").run(tmp_path).predicted.loss_share


def test_a_column_is_named_in_its_own_unit_and_not_the_flag_that_it_overrides(tmp_path):
    remedies = followed(corners({"Memory (KiB)": [0.25, 64, 64]}, ideal=True), tmp_path)
    assert remedies[-1] == "0.59 KiB in the column 'Memory (KiB)' for sensor a"
    assert not any("--buffer" in remedy for remedy in remedies)


def test_the_flag_is_named_for_sensors_whose_cells_are_blank(tmp_path):
    command = corners({"Memory (KiB)": [None, 64, 64]}, buffer=256, ideal=True)
    assert "--buffer 600" in followed(command, tmp_path)


def test_the_flag_is_not_named_for_a_cell_that_merely_equals_it(tmp_path):
    command = corners({"Memory (KiB)": [0.25, None, 64]}, buffer=256, ideal=True)
    assert followed(command, tmp_path)[-1].endswith("'Memory (KiB)' for sensors a, b")


def test_more_sensors_than_can_be_named_get_a_bound_for_the_whole_column(tmp_path):
    row = {"id": list("abcdefghijkl"), "x": range(20, 260, 20), "y": [9] * 12}
    command = corners(row | {"Memory (KiB)": [*[0.1] * 11, 64]})
    assert followed(command, tmp_path)[-1].startswith("at least ")


def test_a_field_made_in_python_is_advised_by_sensor():
    problem = problem_at([(100, 0), (0, 100)], attributes={"buffer": [1e6, 100]}, planner="tsp")
    assert loss_advice(make_plan(problem)).endswith(" B as the buffer for sensor s2.")


def test_a_full_link_is_not_blamed_on_the_round_time(tmp_path):
    columns = {"rate (kB/s)": [15, 15, 5]}
    remedies = followed(corners(columns, buffer=1e11, round_time=86400), tmp_path)
    assert remedies == [
        "--bit-rate 370000",
        "9.7 kB/s in the column 'rate (kB/s)' for sensors a, b",
    ]


def test_tiers_are_advised_where_they_replace_the_range_and_the_bit_rate(tmp_path):
    (slow, *_) = followed(corners(link="2:40,5:20", buffer=1e6), tmp_path)
    (short, *_) = followed(corners(obstacles=(box(90, 0, 9, 9),), link="2:9600,5:300"), tmp_path)
    assert slow.startswith("--link 2:")
    assert short == "--link 2:9600,11:300"


def test_a_round_time_that_outlasts_the_buffers_is_advised_shorter(tmp_path):
    assert "--round-time 770" in followed(corners(buffer=2000, round_time=3600), tmp_path)


def test_relays_are_advised_where_only_the_hop_limit_forbids_them(tmp_path):
    columns = {"x": [40, 60, 0], "y": [0, 0, 40], "range (m)": [25, 21, 5]}
    command = corners(columns, (box(85, 0, 40, 40),), max_hops=0, link="0:9600")
    assert "--max-hops 1" in followed(command, tmp_path)


def test_two_causes_get_one_remedy_of_two_changes(tmp_path):
    command = corners(obstacles=(box(90, 60, 9, 9),), buffer=300)
    remedies = followed(command, tmp_path)
    assert remedies
    assert all("--range 11" in remedy and " and " in remedy for remedy in remedies)


def test_a_cause_that_shows_only_after_the_first_change_gets_a_second(tmp_path):
    command = corners(planner="close-enough", max_length=60, buffer=100, ideal=True)
    assert "overflow" not in loss_advice(command.run(tmp_path))
    assert "--max-length 220 and --buffer" in followed(command, tmp_path)[0]


def test_a_limit_is_lifted_that_the_first_change_would_break(tmp_path):
    command = corners(obstacles=(box(90, 60, 30, 30),), planner="pbs", max_length=260, ideal=True)
    assert any("--max-length" in remedy for remedy in followed(command, tmp_path))


def test_a_patrol_is_not_advised_by_its_long_walk(tmp_path):
    columns = {"id": list("abcdefg"), "rate (B/s)": [*[0.3] * 6, 400]}
    columns |= {"x": [25, 57, 85, 88, 54, 15, 74], "y": [13, 10, 18, 52, 58, 49, 73]}
    remedies = followed(corners(columns, planner="patrol", range=8, buffer=32_000), tmp_path)
    (buffer,) = (int(each.split()[1]) for each in remedies if each.startswith("--buffer"))
    assert buffer < 400 * 300 / 0.8  # one pass takes under 300 s


def test_a_node_is_advised_in_parameters():
    plan = make_plan(problem_at([(100, 0)], planner="close-enough", max_length=100))
    advice = loss_advice(plan, as_parameters=True)
    assert "max_length:=170" in advice
    assert "--" not in advice
