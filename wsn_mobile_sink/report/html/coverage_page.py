"""The HTML report of a learnt coverage map."""

import base64
from xml.etree.ElementTree import Element

from wsn_mobile_sink.report.html.markup import page, table, tag
from wsn_mobile_sink.report.html.sections import header, input_section
from wsn_mobile_sink.report.inputs import titled
from wsn_mobile_sink.study.coverage_survey import HEADINGS, CoverageSurvey

MAX_PICTURES, MAX_ROWS = 60, 2000


def survey_html(survey: CoverageSurvey) -> str:
    """The whole page: the field's map, then a table and a map of each sensor, weakest first."""
    from wsn_mobile_sink.report import coverage_picture  # a plan's report needs no matplotlib

    order = coverage_picture.weakest_first(survey).tolist()
    whole = _image(coverage_picture.field_png(survey), "Map of the chance of delivery in the field")
    rows = (survey.sensors[sensor].cells for sensor in order[:MAX_ROWS])
    provenance = survey.field.provenance
    content = [
        header(titled(provenance, survey.headline)),
        tag("h1", "Where the sensors are heard"),
        tag("p", survey.channel_summary),
        tag("ul", *(tag("li", caution) for caution in survey.cautions), class_="notes"),
        input_section(provenance),
        tag("section", tag("figure", whole)),
        tag("section", _heading("Sensors", len(order), MAX_ROWS), table(HEADINGS, rows)),
    ]
    if len(order) > 1:
        figures = []
        for sensor in order[:MAX_PICTURES]:
            name, *_, learnt_range, evidence = survey.sensors[sensor].cells
            image = _image(coverage_picture.sensor_png(survey, sensor), "Map of its coverage")
            caption = tag("figcaption", f"{name}: {learnt_range}, {evidence}")
            figures.append(tag("figure", caption, image))
        heading = _heading("Each sensor", len(order), MAX_PICTURES)
        content.append(tag("section", heading, tag("div", *figures, class_="charts")))
    return page(titled(provenance, f"Coverage of {survey.headline}"), content)


def _heading(title: str, count: int, most: int) -> Element:
    which = "the weakest first" if count <= most else f"the weakest {most:,} of {count:,}"
    return tag("h2", f"{title} ", tag("span", which, class_="hint"))


def _image(png: bytes, description: str) -> Element:
    return tag(
        "img", src="data:image/png;base64," + base64.b64encode(png).decode(), alt=description
    )
