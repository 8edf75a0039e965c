"""A fleet's report in real Chromium, and its picture."""

import numpy as np
import pytest

from browser import PHONE
from fleet_plans import followers, two_bases
from pictures import coloured
from reported_plans import result
from wsn_mobile_sink.cli import summary
from wsn_mobile_sink.report.html import comparison_html, plan_html
from wsn_mobile_sink.report.picture import plan_figure

SENDS_TO = 5  # the column


def said(page, selector):
    return page.text(selector).replace("\N{NO-BREAK SPACE}", " ")


def test_robots_with_cycles_of_their_own_are_played_on_one_clock(page):
    page.open(plan_html(two_bases()))
    assert page.texts(".robots tbody tr:last-child > *")[:3] == ["bob", "1", "200.0 m"]
    assert "Not needed: spare." in page.text(".robots")
    assert page.text("#shown") == "tsp, all robots: 600.0 s"
    assert page.column(SENDS_TO) == ["ann", "ann", "ann", "bob"]
    page.seek(0.45)
    assert said(page, "#doing") == "Last: s4 by bob, at 250.0 s (visit 4 of 9)"
    # ann is now 170 m east of the base, and bob's tour is 400 m east of it.
    ann, bob = (
        np.flatnonzero(coloured(page.pixels(), page.colour(name)).any(axis=0))
        for name in ("tour", "robot-1")
    )
    gap = (np.median(bob) - ann.max()) * page.metres_a_pixel()
    assert gap == pytest.approx(230, abs=25)
    page.choose("#round", "bob")
    assert said(page, "#doing") == "Next: s4 by bob, at 50.0 s (visit 1 of 1)"


def test_a_shared_buffer_is_emptied_by_each_robot_in_turn(page):
    page.open(comparison_html([result(followers(0, 150, buffer=1000))]))
    page.choose("#round", "r2")
    page.click("#sensors [data-sensor='0']")
    page.seek(0.5)  # 200 s after r2's visit
    caption = "s1 is 40.0% full and sends to r1 and r2. It is visited at 100.0 s and 550.0 s."
    assert said(page, "#chosen") == caption
    assert "r2: length" in page.text("#measures")


def test_the_calendar_repeats_a_shorter_cycle_and_fits_a_phone(page):
    plan = two_bases(run_time=900, charge_time=900)
    page.open(plan_html(plan), PHONE)
    trips = [len(page.texts(f"#timetable .trip.robot-{number}")) for number in (0, 1)]
    assert trips == [1, 6]
    assert [text.split()[0] for text in page.texts("#timetable summary")] == ["ann:", "bob:"]
    assert len(page.texts("#timetable .charge")) == 2
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == PHONE[0]


def test_the_picture_has_a_line_for_each_tour_with_the_names_of_its_robots():
    def legend(plan):
        return [text.get_text() for text in plan_figure(plan).axes[0].get_legend().get_texts()]

    assert legend(two_bases())[:2] == ["ann", "bob"]
    assert legend(followers(0, 300))[0] == "r1, r2"


def test_the_page_and_the_command_warn_of_a_loss_in_the_first_cycle(caplog):
    plan = followers(0, 300, rate=1, buffer=350)
    assert (plan.predicted.loss_share, summary.print_advice(plan)) == (0, 0)
    assert "The first cycle loses 50 B" in caplog.text
    assert "is lost after the first cycle</h1><p>The first cycle loses 50" in plan_html(plan)
