"""HTML reports of a plan, a comparison or a coverage map. Each is one file that works offline.

The `*_page` modules build the text and tables with `markup`, from the parts in `answer`, `sections`
and `rounds`. `playback` embeds the simulated rounds as JSON, which the scripts animate; `player.js`
is their entry point.
"""

from wsn_mobile_sink.report.html.comparison_page import comparison_html
from wsn_mobile_sink.report.html.coverage_page import survey_html
from wsn_mobile_sink.report.html.plan_page import plan_html

__all__ = ["comparison_html", "plan_html", "survey_html"]
