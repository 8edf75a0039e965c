"""Coverage in a plan's picture, and in the pages in real Chromium."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from radio_worlds import Disks, Walled
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.provenance import InputNote, Provenance
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.report.html import plan_html, survey_html
from wsn_mobile_sink.report.picture import plan_figure
from wsn_mobile_sink.study.coverage_survey import CoverageSurvey

WORLD = Walled([20, 20])


def northern(sensors, places):
    return WORLD.delivery(sensors, places) * (places[:, 1] > 50)


def plan_with(coverage):
    return find_planner("tsp")(Problem(replace(WORLD.field, coverage=coverage), Settings()))


NORTH_WEST = SimpleNamespace(delivery=northern, extent=WORLD.ranges)


def test_a_plans_picture_has_the_map_only_if_the_field_has_one():
    assert not plan_figure(plan_with(None)).axes[0].images
    (image,) = plan_figure(plan_with(NORTH_WEST)).axes[0].images
    assert image.get_extent() == pytest.approx([70, 230, 20, 80], abs=1)


def test_the_report_draws_the_map_the_right_way_up_and_can_hide_it(page):
    def is_tinted(east, north):
        red, green, blue = page.driver.execute_script(
            "const pen = new OffscreenCanvas(1, 1).getContext('2d');"
            "pen.drawImage(document.getElementById('map'), ...arguments, 1, 1, 0, 0, 1, 1);"
            "return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3)",
            *(int(each) for each in middle + np.array([east - 100, 25 - north]) / metres_a_pixel),
        )
        return blue > red > green

    page.open(plan_html(plan_with(NORTH_WEST)))
    box, metres_a_pixel = page.find("#map").rect, page.metres_a_pixel()
    middle = np.array([box["width"], box["height"]]) / 2  # at (100, 25), between base and s2
    page.click("#ranges")
    assert [is_tinted(*place) for place in [(90, 60), (90, 38), (112, 58)]] == [True, False, False]
    page.click("#coverage")
    assert not is_tinted(90, 60)
    page.open(plan_html(plan_with(None)))
    assert not page.texts("#key-coverage")


def test_the_coverage_page_shows_its_pictures_and_cautions_offline(page):
    world = Disks([10, 20])
    field, log = replace(world.field, ids=("<img src=x>", "far")), world.log(sensors=[0], passes=2)
    field = replace(field, provenance=Provenance("wood.csv", (InputNote("row 3 is odd"),)))
    survey = CoverageSurvey(field, log, field.range, learn_coverage(field, log, field.range))
    page.open(survey_html(survey))
    assert page.text(".subject").startswith("wood.csv: 2 sensors")
    assert page.texts("#input li") == ["row 3 is odd"]
    assert sorted(page.texts("tbody th")) == ["<img src=x>", "far"]
    assert "No packet of 'far' is in the log" in page.text(".notes")
    widths = page.driver.execute_script("return [...document.images].map(i => i.naturalWidth)")
    assert len(widths) == 3
    assert min(widths) > 300
    assert all(url.startswith("data:image/png") for url in page.requests())
