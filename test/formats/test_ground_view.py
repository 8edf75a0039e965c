"""The picture and the terminal's map show the rows, and tell the kinds of track apart."""

import numpy as np
from matplotlib.quiver import Quiver

from drawn_ground import every_kind_of_line
from reported_plans import rectangle, replace_field, with_field
from wsn_mobile_sink.cli.terminal_map import TerminalMap
from wsn_mobile_sink.formats.ground_view import view_corners
from wsn_mobile_sink.report.picture import plan_figure
from wsn_mobile_sink.terrain.track_building.noding import tracks_of


def test_the_picture_names_each_kind_of_line_and_gives_one_way_tracks_an_arrow():
    axes = plan_figure(replace_field(rectangle(), **every_kind_of_line())).axes[0]
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend[:4] == ["row", "track", "one-way track", "closed track"]
    assert [line.get_ydata()[0] for line in axes.lines[:4]] == [20, 40, 60, 80]
    arrows = next(each for each in axes.collections if type(each) is Quiver)
    assert (arrows.Y.tolist(), arrows.U.tolist()) == ([60], [1])


def test_the_terminal_gives_each_kind_of_line_a_colour():
    plan = replace_field(rectangle(), **every_kind_of_line())
    tours = [(plan.rounds[0].waypoints.points, "blue")]
    text = TerminalMap(plan.problem.field, tours, 60, 20).draw([], [])
    styles = list(dict.fromkeys(span.style for span in text.spans))
    assert styles[:4] == ["blue", "red", "dim yellow", "dim green"]


def test_the_view_holds_all_rows_but_not_a_whole_district_of_tracks():
    road = tracks_of([np.array([(0.0, 0), (-30, 0), (-9000, 0)])])
    field = with_field(
        rectangle().problem, tracks=road, rows=(np.array([(5.0, 0), (5, 700)]),)
    ).field
    assert view_corners(field)[[0, 1], [0, 1]].tolist() == [-30, 700]
