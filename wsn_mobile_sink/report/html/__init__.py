"""The HTML report: one file that works offline, of a plan, a comparison or coverage."""

from wsn_mobile_sink.report.html.comparison_page import comparison_html
from wsn_mobile_sink.report.html.coverage_page import survey_html
from wsn_mobile_sink.report.html.plan_page import plan_html

__all__ = ["comparison_html", "plan_html", "survey_html"]
