"""The picture of a plan."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection
from matplotlib.quiver import Quiver

from reported_plans import rectangle, relayed, replace_field, result, two_trips
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.report.charts import comparison_svg
from wsn_mobile_sink.report.picture import plan_figure, plan_svg


def test_a_fence_far_thinner_than_a_pixel_is_a_dark_line():
    fence = Area(np.array([(50, 50), (150, 50), (150, 50.02), (50, 50.02)]))
    canvas = FigureCanvasAgg(plan_figure(replace_field(rectangle(), obstacles=(fence,))))
    canvas.draw()
    grey = np.asarray(canvas.buffer_rgba())[::-1, :, :3].mean(axis=2)
    x, y = canvas.figure.axes[0].transData.transform((100, 50)).astype(int)
    assert grey[y - 3 : y + 4, x].min() < 140


def test_each_route_has_an_arrow_towards_its_next_hop():
    routes, _tour = (c for c in plan_figure(relayed()).axes[0].collections if type(c) is Quiver)
    assert 0 < routes.X[0] < 20
    assert 50 < routes.X[1] < 80
    assert routes.U.tolist() == pytest.approx([-1, 1])


def test_a_few_rounds_each_have_a_colour_and_a_name():
    lines = plan_figure(two_trips()).axes[0].lines[:2]
    assert [line.get_label() for line in lines] == ["round 1", "round 2"]
    assert lines[0].get_color() != lines[1].get_color()


def test_the_range_drawn_is_the_farthest_tier():
    axes = plan_figure(rectangle(link="5:250000,30:9600")).axes[0]
    axes.figure.draw_without_rendering()
    (ranges,) = (each for each in axes.collections if type(each) is EllipseCollection)
    assert ranges.get_transforms()[0, 0, 0] == 30


def test_pictures_name_the_field_and_count_its_skipped_sensors():
    plan = replace_field(rectangle(), provenance=Provenance("$north$.csv", skipped=2))
    for svg in (plan_svg(plan), comparison_svg([result(plan)])):
        assert b">$north$.csv: " in svg
        assert b">2 sensors with no position were skipped<" in svg


def test_long_ids_that_begin_alike_are_told_apart():
    ids = tuple(f"The long meadow behind the barn, post {number}" for number in "123")
    texts = plan_figure(replace_field(rectangle(), ids=ids)).axes[0].texts
    assert [text.get_text()[-6:] for text in texts] == ["post 1", "post 2", "post 3"]


def test_the_title_of_a_timetable_has_the_time_of_a_trip_without_its_rest():
    title = plan_figure(rectangle(work_hours="06:00-20:00")).axes[0].get_title("left")
    assert title.splitlines()[1].startswith("trips of up to 600 m and 10 min, ")
