"""The rows and tracks on the report's map, in real Chromium."""

import numpy as np

from drawn_ground import every_kind_of_line
from pictures import coloured
from reported_plans import rectangle, replace_field
from wsn_mobile_sink.report.html import plan_html


def test_rows_and_each_kind_of_track_are_drawn_in_their_places_and_named(page):
    page.open(plan_html(replace_field(rectangle(), **every_kind_of_line())))
    pixels = page.pixels()
    heights = [
        coloured(pixels, page.colour(name), tolerance).sum(axis=1).argmax()
        for name, tolerance in (("row", 12), ("track", 25), ("obstacle-edge", 45), ("loss", 60))
    ]
    assert np.abs(np.diff(heights) * page.metres_a_pixel() + 20).max() < 1
    assert {"row", "track", "one-way", "closed"} <= set(page.texts(".legend li"))
