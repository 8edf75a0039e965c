"""A report as Chromium prints it to PDF."""

import re

import numpy as np
import pytest

from browser import DESKTOP, PHONE
from pictures import coloured
from problems import problem_at
from reported_plans import CORNERS, direct, rectangle, replace_field, result
from wsn_mobile_sink.report.html import comparison_html, plan_html

A5, LETTER_SIDEWAYS = (5.83, 8.27), (11, 8.5)


def row_of(sensors):
    places = [(number, 0) for number in range(1, sensors + 1)]
    return direct(problem_at(places, ideal=True, range=0, rate=0.01), places)


def longest_line(pixels, colour):
    """The most pixels of a colour that lie side by side."""
    rows = np.pad(coloured(pixels, colour, 25), ((0, 0), (1, 1))).astype(int)
    edges = np.flatnonzero(np.diff(rows.ravel()))
    return (edges[1::2] - edges[::2]).max()


def test_every_planner_is_printed_with_its_measures(page):
    plan = rectangle()
    rows = [result(plan, f"a-long-planner-name-{n}", length=700.0 + n) for n in range(12)]
    page.open(comparison_html(rows))
    lines = re.findall(r"^ *Length((?: +[\d.]+ m)+)$", page.print().text, re.MULTILINE)
    assert re.findall(r"\d+(?=\.0)", "".join(lines)) == [str(700 + n) for n in range(12)]


def test_every_sensor_is_printed_whole_under_headings_and_the_screen_is_left_as_it_was(page):
    ids = tuple(f"The long meadow behind the barn, lower probe no{n}" for n in range(70))
    page.open(plan_html(replace_field(row_of(70), ids=ids)))
    page.click("#later")
    before = page.column(1), page.picture(), page.texts("details tr")
    printout = page.print()
    assert {f"no{n}" for n in range(70)} < set(printout.text.split())
    assert len(re.findall(r" at [\d.]+ s$", printout.text, re.MULTILINE)) == 70  # the last column
    assert all("Visited" in sheet for sheet in printout.sheets if "the robot" in sheet)
    assert "--turn-rate" in printout.text
    assert (page.column(1), page.picture(), page.texts("details tr")) == before


def test_a_printed_table_that_is_cut_short_says_so(page):
    page.open(plan_html(row_of(2001)))
    page.driver.execute_script("dispatchEvent(new Event('beforeprint'))")  # 50 sheets are slow
    assert (page.text("#listed"), len(page.column(1))) == ("1 to 2,000 of 2,001", 2000)


@pytest.mark.parametrize(
    ("screen", "paper", "theme"),
    [(DESKTOP, A5, "dark"), (PHONE, LETTER_SIDEWAYS, "light")],
    ids=["dark desktop on A5", "phone on sideways letter"],
)
def test_the_printed_map_is_light_and_its_scale_bar_is_true(page, screen, paper, theme):
    html = plan_html(direct(problem_at([(100, 50)], ideal=True, range=60), CORNERS))
    page.open(html, screen)
    tour, ink = page.colour("ahead"), page.colour("ink")
    page.prefer(theme)
    printout = page.print(paper)
    (metres,) = re.findall(r"^ *(\d+) m$", printout.text, re.MULTILINE)
    sheet = printout.pixels(f" {metres} m\n")
    assert sheet.mean() > 230
    side = longest_line(sheet, tour)  # of 200 m
    assert longest_line(sheet, ink) / side == pytest.approx(int(metres) / 200, rel=0.03)
