"""The map's tours, visits and history, its keyboard and its themes, in real Chromium."""

import dataclasses

import numpy as np
import pytest

from browser import ENTER, ESCAPE, TAB
from pictures import coloured, contrast
from problems import problem_at, scattered
from reported_plans import CORNERS, direct, rectangle, relayed, replace_field, result, two_trips
from wsn_mobile_sink.formats.wording import duration
from wsn_mobile_sink.model.plan import SINK, Transfers
from wsn_mobile_sink.report.html import comparison_html, plan_html

VISITED = 8  # the column


def two_planners():
    return comparison_html([result(rectangle()), result(two_trips())])


def overlay_width(page):
    """The metres from west to east that the overlaid tours span."""
    columns = np.flatnonzero(coloured(page.pixels(), page.colour("other")).any(axis=0))
    return np.ptp(columns) * page.metres_a_pixel() if columns.size else None


def focused(page):
    """The focused element's id or text, whether it is on the screen, and its outline."""
    return page.driver.execute_script(
        "const focus = document.activeElement, box = focus.getBoundingClientRect();"
        "const {outlineStyle, outlineColor} = getComputedStyle(focus);"
        "return {name: focus.id || focus.textContent, outline: [outlineStyle, outlineColor],"
        "  seen: box.bottom > 0 && box.top < innerHeight}"
    )


def test_the_map_names_its_planner_and_draws_anothers_tour_over_it(page):
    page.open(two_planners())
    assert page.text("#shown") == "trips, round 1 of 2: 200 m in 200.0 s"
    assert overlay_width(page) is None
    page.choose("#overlay", "tsp")
    assert page.text("#overlaid") == "tsp: 600 m in 600.0 s"
    assert overlay_width(page) == pytest.approx(200, abs=6)
    page.choose("#planner", "tsp")  # a tour is not drawn over itself
    assert (page.text("#shown"), overlay_width(page)) == ("tsp: 600 m in 600.0 s", None)


def test_two_rounds_of_one_plan_are_drawn_together_and_their_difference_is_said(page):
    page.open(plan_html(two_trips()))
    page.choose("#round", "2:")
    page.choose("#overlay", "trips, round 1")
    assert overlay_width(page) < 10  # it goes due north and back
    change = "After round 1: now visits s2, s3; no longer visits s1."
    assert page.text("#change") == change
    assert page.texts(".rounds tbody tr:last-child td") == ["1", "523.6 m", "523.6 s", "2", change]


def test_rounds_that_differ_only_in_their_routes_say_so():
    plan = relayed()
    rounds = (*plan.rounds, *relayed((1, 2, SINK)).rounds)
    html = plan_html(dataclasses.replace(plan, rounds=rounds))
    assert "After round 1: the same tour; a new next hop for 1 sensor." in html


def test_after_back_the_lists_and_the_page_show_the_plan_that_was_left(page):
    def state():
        lists = [
            page.find(name).get_property("value") for name in ("#planner", "#round", "#overlay")
        ]
        return lists, page.texts("#shown, #overlaid, .cards strong"), page.picture()

    page.open(two_planners())
    for planner, overlay in (("tsp", "trips, all"), ("trips", "tsp")):
        page.choose("#planner", planner)
        if planner == "trips":
            page.choose("#round", "2:")
        page.choose("#overlay", overlay)
        left, rows = state(), page.column(1)
        page.click("#ranges")
        page.type("#find", "s2")
        page.driver.get("about:blank")
        page.driver.back()
        page.settle()
        assert state() == left
        assert (page.find("#find").get_property("value"), page.column(1)) == ("", rows)


def test_a_reload_of_a_file_that_lost_the_chosen_plan_shows_another(page):
    page.open(two_planners())
    page.choose("#round", "2:")
    page.path.write_text(comparison_html([result(rectangle())]), "utf-8")
    page.driver.refresh()
    page.settle()
    assert page.text("#shown") == "tsp: 600 m in 600.0 s"


def test_a_sensor_says_when_it_is_visited_in_this_round_or_another(page):
    page.open(plan_html(two_trips()))
    page.sort_by(1)
    assert [text.replace("\xa0", " ") for text in page.column(VISITED)] == [
        "at 100.0 s",
        "in round 2, at 223.6 s",
        "in round 2, at 323.6 s",
    ]
    page.click("#sensors tbody button")
    assert page.text("#chosen").endswith("It is visited at 100.0 s.")


def test_a_sensor_that_forwards_says_when_its_data_is_collected(page):
    page.open(plan_html(relayed((1, 2, SINK))))
    page.click("#sensors [data-sensor='0']")
    assert (
        page.text("#chosen") == "s1 sends to s2. Its data waits at s3, which is visited at 80.0 s."
    )


def test_the_uploads_of_one_stay_in_range_are_one_visit(page):
    plan = direct(problem_at([(100, 0)], ideal=True, range=20), [(200, 0)])
    starts = np.array([85.0, 100.0, 110.0, 300.0])  # three on the way out, and one on the way back
    uploads = Transfers(np.zeros(4, int), starts, starts + 1)
    rounds = (dataclasses.replace(plan.rounds[0], transfers=uploads),)
    page.open(plan_html(dataclasses.replace(plan, rounds=rounds)))
    assert page.text("#doing") == "Next: s1, from 85.0 s to 111.0 s (visit 1 of 2)"
    page.click("#sensors tbody button")
    assert page.text("#chosen").endswith("It is visited at 85.0 s and 300.0 s.")


@pytest.mark.parametrize("seconds", [1234.56, 9000.0])
def test_a_time_is_written_alike_everywhere(page, seconds):
    page.open(plan_html(rectangle(round_time=seconds, rate=0.01)))
    text = duration(seconds)
    assert page.texts(".cards strong")[1] == text
    assert f"Round time{text}" in page.texts("tr")
    assert page.text("#clock") == f"0.0 s / {text}"


def test_long_ids_are_whole_in_the_table_and_differ_under_the_timeline(page):
    ids = tuple(f"The long meadow behind the barn, post {n}, lower probe" for n in "123")
    page.open(plan_html(replace_field(rectangle(), ids=ids)))
    button = page.find("#sensors button.sensor")
    assert button.get_property("scrollWidth") <= button.get_property("clientWidth")
    assert "post 1" in page.text("#doing")


def test_a_route_has_an_arrow_that_points_to_the_next_hop(page):
    page.open(plan_html(relayed()))
    page.click("#names")
    routed = page.pixels()
    page.click("#routes")
    thickness = (routed != page.pixels()).any(axis=2).sum(axis=0)
    wide = np.flatnonzero(thickness > 3)
    to_base, to_s3 = np.split(wide, np.flatnonzero(np.diff(wide) > 20) + 1)
    assert thickness[to_base[0]] < thickness[to_base[-3:]].max()  # it widens away from its tip
    assert thickness[to_s3[-1]] < thickness[to_s3[:3]].max()


def test_choosing_a_sensor_by_keyboard_takes_the_focus_to_the_map_and_back(page):
    page.open(plan_html(rectangle()), (1200, 500))
    page.type("#sensors [data-sensor='1']", ENTER)
    assert (focused(page)["name"], focused(page)["seen"]) == ("map", True)
    assert page.text("#chosen").startswith("s2 ")
    page.press(ESCAPE)
    assert (focused(page)["name"], focused(page)["seen"]) == ("s2", True)
    assert not page.texts("#chosen")


def test_tab_reaches_every_control_and_each_shows_the_focus(page):
    page.open(plan_html(two_trips()))
    reached, ring = [], ["solid", "rgb({}, {}, {})".format(*page.colour("ink"))]
    while "Settings" not in reached and len(reached) < 60:
        page.press(TAB)
        focus = focused(page)
        assert (focus["seen"], focus["outline"]) == (True, ring), focus["name"]
        reached.append(focus["name"])
    controls = {
        "round",
        "overlay",
        "map",
        "zoom-in",
        "play",
        "time",
        "pace",
        "ranges",
        "find",
        "s3",
    }
    assert controls < set(reached)


def test_turning_to_the_last_page_keeps_the_focus(page):
    problem = scattered(0, 20, ideal=True)
    page.open(plan_html(direct(problem, problem.field.positions)))
    page.type("#later", ENTER * 2)
    assert (page.text("#listed"), focused(page)["name"]) == ("16 to 20 of 20", "later")


def test_buttons_and_keys_zoom_to_the_chosen_sensor(page):
    page.open(plan_html(rectangle()))
    page.click("#sensors [data-sensor='1']")
    page.press("+")
    page.click("#zoom-in")
    page.type("#map", ESCAPE)
    page.click("#map")  # in its middle
    assert page.text("#chosen").startswith("s2 ")


def test_the_canvases_follow_the_systems_theme_when_it_changes(page):
    page.open(plan_html(direct(problem_at(CORNERS), CORNERS)), theme="dark")
    for theme, is_dark in (("dark", True), ("light", False)):
        page.prefer(theme)
        page.settle()
        assert (max(page.colour("page")) < 60) == is_dark
        for canvas in ("#map", "#timeline"):
            assert tuple(np.median(page.pixels(canvas), axis=(0, 1))) == page.colour("paper")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_text_and_marks_have_the_contrast_of_wcag_aa(page, theme):
    page.open(plan_html(rectangle()), theme=theme)
    for background in ("page", "paper", "shade"):
        for text in ("ink", "muted", "tour", "loss"):
            assert contrast(page.colour(text), page.colour(background)) >= 4.5, (text, background)
    for mark in ("ahead", "other", "level", "tight", "route", "obstacle-edge", "border"):
        assert contrast(page.colour(mark), page.colour("paper")) >= 3, mark
