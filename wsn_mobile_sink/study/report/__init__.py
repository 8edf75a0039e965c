"""The HTML report: one file that works offline, of a plan, a comparison or coverage."""

from wsn_mobile_sink.study.report.comparison_page import comparison_html
from wsn_mobile_sink.study.report.coverage_page import survey_html
from wsn_mobile_sink.study.report.plan_page import plan_html

__all__ = ["comparison_html", "plan_html", "survey_html"]
