"""The report's page, in real Chromium."""

import dataclasses
import select
import socket

import numpy as np
import pytest

from browser import PHONE
from problems import held_at, problem_at, row_of_three, scattered
from reported_plans import direct, with_field
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.model.provenance import InputNote, Provenance
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.report.html import comparison_html, plan_html
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.comparison import FAILED, REFUSED, PlannerResult, compare

HOSTILE = (
    "<script>document.title='run'</script>",
    "</script><img src=x>",
    "<!--<script>",
    "=1+1",
    "\"'&amp; $data ${script}",
    "__proto__",
    "Ünï 温度 \U0001f331",
)


def tsp(problem):
    return find_planner("tsp")(problem)


def test_one_plan_always_gives_one_file(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    assert plan_html(row_of_three()) == plan_html(row_of_three())


def test_the_page_leads_with_the_answer(page):
    page.open(plan_html(row_of_three(buffer=8000)))
    assert page.text("h1") == "Nothing is lost"
    assert page.texts(".cards strong")[:3] == ["None", "600.2 s", "25%"]
    assert page.texts(".cards button") == ["s2", "s2"]


def test_a_losing_plan_says_who_loses_and_what_would_mend_it(page):
    plan = row_of_three(buffer=3000)
    page.open(plan_html(plan))
    assert f"{page.text('h1')}. {page.text('.verdict p')}" == loss_advice(plan)
    assert "--speed" in page.text(".verdict p")
    # The robot passes s2 going and coming, and is away for 400 s: 4,000 B.
    assert (page.column(1)[0], page.column(3)) == ("s2", ["1000 B", "nothing", "nothing"])


def test_a_plan_that_eats_into_its_reserve_says_so(page):
    page.open(plan_html(row_of_three(buffer=6800, ideal=False)))
    assert page.text("h1") == "Nothing is lost, but only just"


def test_a_run_is_shown_beside_the_prediction_and_its_loss_leads(page):
    figures = {"length": 640.0, "loss_share": 0.125, "lifetime": None}
    totals = {"rounds": 2, "made": 800, "collected": 500, "stored": 200, "lost": 100}
    page.open(plan_html(row_of_three(), figures | totals))
    assert page.text("h1").startswith("The run lost data")
    assert {"Data lost0%12.5%", "Length600.0 m640.0 m", "Lost100 B"} < set(page.texts("#run tr"))


def test_it_plays_and_pauses(page):
    page.open(plan_html(row_of_three()))
    at_rest = page.picture()
    assert page.text("#clock") == "0.0 s / 600.2 s"
    page.click("#play")
    for _ in range(100):
        if page.text("#clock") != "0.0 s / 600.2 s":
            break
        page.settle()
    page.click("#play")
    paused = page.text("#clock"), page.picture()
    assert paused[0] != "0.0 s / 600.2 s"
    assert paused[1] != at_rest
    page.settle()
    assert (page.text("#clock"), page.picture()) == paused


def test_a_chosen_buffer_fills_and_is_emptied_as_simulated(page):
    plan = row_of_three(buffer=8000)
    simulator = PlanSimulator(plan.problem, plan.rounds)
    timed = simulator.rounds[0]
    page.open(plan_html(plan))
    page.click(".cards button")
    for share in (0.0, 0.3, 0.4, 0.9):
        page.seek(share)
        held = held_at(plan.problem, timed, simulator.steady.held, share * timed.trajectory.period)[
            1
        ]
        shown = page.text("#chosen").removeprefix("s2 is ").partition("%")[0]
        assert float(shown) == pytest.approx(100 * held / 8000, abs=0.06)


def test_the_timeline_seeks_and_names_the_visit(page):
    page.open(plan_html(row_of_three()))
    first, picture = page.text("#doing"), page.picture("#timeline")
    page.click("#timeline")
    assert first.startswith("Next: s")
    assert page.text("#doing").startswith("Last: s")
    assert 240 < float(page.text("#clock").split()[0]) < 300  # the middle, less the axis's labels
    assert page.picture("#timeline") != picture


def test_it_zooms_by_button_and_key_and_fits_again(page):
    page.open(plan_html(tsp(scattered(1))))
    whole, picture = page.metres_a_pixel(), page.picture()
    page.click("#zoom-in")
    page.type("#map", "+")
    assert page.metres_a_pixel() == pytest.approx(whole / 4, rel=0.02)
    assert page.picture() != picture
    page.click("#zoom-fit")
    assert page.metres_a_pixel() == whole


def test_a_phone_taps_pinches_and_never_scrolls_sideways(page):
    problem = problem_at([(50, 50), (100, 100)], ideal=True)
    page.open(plan_html(tsp(with_field(problem, ids=("middle", "x" * 300)))), PHONE)
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == PHONE[0]
    page.touch([(0, 0)])
    assert page.text("#chosen").startswith("middle is ")
    whole = page.metres_a_pixel()
    page.touch(*([(-gap, 0), (gap, 0)] for gap in (30, 60, 90)))
    assert page.metres_a_pixel() == pytest.approx(whole / 3, rel=0.05)


def test_a_rate_is_rounded_for_reading(page):
    places = [(10, 0), (20, 0)]
    problem = problem_at(places, attributes={"rate": [20 / 60, 1234.5678]}, ideal=True, range=0)
    page.open(plan_html(direct(problem, places)))
    assert sorted(page.column(6)) == ["0.333 B/s", "1,235 B/s"]


def test_the_table_sorts_by_value_and_finds_an_id(page):
    page.open(plan_html(row_of_three()))
    page.sort_by(6)
    assert page.column(6) == ["10 B/s", "2 B/s", "1 B/s"]
    page.sort_by(6)
    assert page.column(1) == ["s1", "s3", "s2"]
    page.type("#find", "S3")
    assert page.column(1) == ["s3"]


def test_each_round_has_its_own_tour_and_routes(page):
    problem = problem_at([(10, 0), (25, 0), (40, 0)], ideal=True)
    places = problem.field.positions
    drafts = [
        Draft(places[2:], np.array([BASE, 2, SINK]), repeat=3),
        Draft(places[1:2], np.array([1, SINK, 1])),
    ]
    page.open(plan_html(schedule(problem, "lifetime", drafts)))
    page.sort_by(1)
    assert page.column(5) == ["the base", "s3", "the robot"]
    routed = page.picture()
    page.click("#routes")
    assert page.picture() != routed
    page.click("#round option:nth-child(2)")
    assert page.column(5) == ["s2", "the robot", "s2"]
    assert page.text("#clock") == "0.0 s / 50.0 s"


def test_obstacles_and_ranges_are_drawn(page):
    plan = row_of_three(range=20)
    pond = np.array([(120.0, 20.0), (180.0, 20.0), (150.0, 60.0)])
    page.open(plan_html(plan))
    pictures = {page.picture()}
    page.click("#ranges")
    pictures.add(page.picture())
    for area in (Area(pond), Area(pond, holes=((pond + pond.mean(axis=0)) / 2,))):
        problem = with_field(plan.problem, obstacles=(area,))
        page.open(plan_html(dataclasses.replace(plan, problem=problem)))
        pictures.add(page.picture())
    assert len(pictures) == 4


def test_hostile_ids_stay_text(page):
    problem = with_field(scattered(2, len(HOSTILE), buffer=10, range=0), ids=HOSTILE)
    warnings = tuple(InputNote(text, is_warning=True) for text in HOSTILE)
    problem = with_field(problem, provenance=Provenance(HOSTILE[1], warnings))
    plan = dataclasses.replace(tsp(problem), notes=HOSTILE, measures={HOSTILE[1]: 1.0})
    done = dataclasses.replace(compare(problem, ["tsp"])[0], plan=plan)
    for html in (plan_html(plan), comparison_html([done, PlannerResult("nn", FAILED, HOSTILE[0])])):
        page.open(html)
        assert sorted(page.column(1)) == sorted(HOSTILE)
        assert page.texts(".answer .notes li") == list(HOSTILE)
        assert page.texts("#input li span") == list(HOSTILE)
        assert page.driver.title.startswith(HOSTILE[1])
        assert all(name in page.text(".answer .verdict") for name in HOSTILE)
        page.click("#sensors tbody button")
        assert page.text("#chosen").startswith(page.column(1)[0])
        assert len(page.driver.find_elements("css selector", "script, img")) == 2
        assert page.driver.title != "run"


def test_the_policy_stops_a_request_and_a_strange_script(page):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/"
        strange = f"<img src='{url}'><script>document.title = 'run'</script></main>"
        page.open(plan_html(row_of_three()).replace("</main>", strange))
        assert not select.select([server], [], [], 0)[0]
    assert page.driver.title != "run"
    assert sum("Content Security Policy" in line for line in page.console()) == 2
    assert set(page.requests()) == {url}  # the attempt is seen, so other tests would see one too


@pytest.mark.parametrize(
    ("places", "base"),
    [([], (0, 0)), ([(0, 0)] * 2, (0, 0)), ([(5e6 + 90, 5e6), (5e6 + 40, 5e6)], (5e6, 5e6))],
    ids=["empty", "at the base", "a line far from the origin"],
)
def test_degenerate_fields_load_and_play(page, places, base):
    page.open(plan_html(tsp(problem_at(places, base, rate=0))))
    page.click("#play")
    assert page.text("h1") == "Nothing is lost"
    assert len(page.column(1)) == len(places)
    assert 0 < page.metres_a_pixel() < 1


def test_ten_thousand_sensors_load_play_sort_and_zoom(page):
    east, north = np.meshgrid(np.arange(1, 101), np.arange(100))
    east[1::2] = east[1::2, ::-1]
    places = 30.0 * np.column_stack([east.ravel(), north.ravel()])
    problem = problem_at(
        places, attributes={"rate": np.arange(10_000) / 1e4}, buffer=1e6, ideal=True
    )
    page.open(plan_html(schedule(problem, "tsp", [Draft(places, np.full(10_000, SINK))])))
    assert page.text("#listed") == "1 to 15 of 10,000"
    assert page.column(1)[0] == "s10000"
    at_rest, whole = page.picture(), page.metres_a_pixel()
    page.click("#play")
    page.click("#play")
    assert page.picture() != at_rest
    page.sort_by(1)
    page.click("#later")
    assert page.column(1)[:2] == ["s16", "s17"]
    page.click("#sensors tbody button")
    assert page.metres_a_pixel() < whole / 10


def test_a_comparison_gives_a_verdict_bars_and_each_plan(page):
    rows = compare(scattered(1, 30, ideal=True, buffer=700, range=25), ["tsp", "css"])
    assert [bool(row.measures["loss_share"]) for row in rows] == [True, False]
    page.open(
        comparison_html([*rows, PlannerResult("wrp", REFUSED, "it needs --max-length")]), PHONE
    )
    assert page.text("h1") == "1 of 2 plans loses nothing"
    assert page.texts("main > .cards b") == ["css"] * 5
    assert page.texts("main > .notes li") == ["wrp refused: it needs --max-length"]
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == PHONE[0]

    lengths = [row.measures["length"] for row in rows]
    assert f"Length{lengths[0]:.1f} m{lengths[1]:.1f} m" in page.texts("#measures tr")
    bars = page.find("figure:nth-child(3)").find_elements("css selector", "rect")
    widths = [float(bar.get_dom_attribute("width").rstrip("%")) for bar in bars]
    assert widths == pytest.approx([100, 100 * lengths[1] / lengths[0]], abs=0.01)

    assert page.texts(".answer h3") == ["Nothing is lost"]
    picture = page.picture()
    page.click("#planner option:first-child")
    assert [text[:15] for text in page.texts(".answer h3")] == ["This plan loses"]
    assert page.picture() != picture


def test_a_comparison_with_no_plan_says_why(page):
    page.open(comparison_html([PlannerResult("wrp", FAILED, "ValueError: no tree")]))
    assert page.text("h1") == "No planner made a plan"
    assert page.texts(".notes li") == ["wrp failed: ValueError: no tree"]
    assert not page.texts("#player")
