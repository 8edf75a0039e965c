"""What the top of a report says: its field and date, its verdict, its input and its winners."""

import datetime

import pytest

from reported_plans import rectangle, replace_field, result
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.provenance import AttributeColumn, InputNote, Provenance
from wsn_mobile_sink.report.html import answer, comparison_html, plan_html
from wsn_mobile_sink.study.comparison import compare

NOTES = (InputNote("took x from 'E'"), InputNote("row 7 has no position", is_warning=True))
PAGES = {"plan": plan_html, "comparison": lambda plan: comparison_html([result(plan)])}


@pytest.mark.parametrize("html_of", PAGES.values(), ids=PAGES)
def test_a_report_names_its_field_its_date_and_what_was_skipped(page, html_of, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    page.open(html_of(replace_field(rectangle(), provenance=Provenance("hill.csv", NOTES, {}, 1))))
    assert page.text(".subject").startswith("hill.csv: ")
    assert page.text("time") == "2023-11-14"
    assert page.text("h1").endswith(", but 1 sensor with no position was skipped")
    assert not page.texts(".verdict.good")
    assert page.texts("#input li")[:2] == ["Warning: row 7 has no position", "took x from 'E'"]


def test_with_nothing_skipped_the_verdict_is_good_and_the_date_is_todays(page, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)
    before = datetime.datetime.now().astimezone().date().isoformat()
    page.open(plan_html(replace_field(rectangle(), provenance=Provenance("hill.csv", NOTES[:1]))))
    assert page.text(".verdict.good h1") == "Nothing is lost"
    assert before <= page.text("time") <= datetime.datetime.now().astimezone().date().isoformat()


@pytest.mark.parametrize("epoch", ["yesterday", "1.5", "9" * 30])
def test_a_malformed_fixed_date_is_refused(epoch, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH must be"):
        plan_html(rectangle())


def test_a_comparison_with_no_plan_still_names_its_field():
    problem = replace_field(rectangle(), provenance=Provenance("hill.csv")).problem
    assert "<title>hill.csv: 1 planner compared" in comparison_html(compare(problem, ["none"]))


def test_only_a_figure_that_rests_on_a_default_says_so(page):
    columns = dict.fromkeys(("rate", "buffer"), AttributeColumn("any", "B", 1.0))
    page.open(plan_html(replace_field(rectangle(), provenance=Provenance("f", columns=columns))))
    assert page.texts(".cards small") == ["Rests on the default --energy"]
    assert page.text(".cards > :has(small) dt") == "First empty sensor battery"
    page.click("summary")
    assert {"--energy100 Jdefault", "--range0 mgiven"} < set(page.texts("details tr"))


def test_the_winners_include_the_shortest_tour_and_every_tie(page):
    plan, day = rectangle(), 86400
    rows = [
        result(plan, "a", length=500.0, lifetime=48.21 * day),
        result(plan, "b", length=400.0, lifetime=48.24 * day),
        result(plan, "c", length=400.01, lifetime=48.1 * day),
    ]
    page.open(comparison_html(rows))
    shown = zip(
        *(page.texts(f"main > .cards {part}") for part in ("dt", "strong", "b")), strict=True
    )
    assert {
        ("Shortest tour", "400.0 m", "b and c"),
        ("Best sensor battery life", "48.2 days", "a and b"),
    } < set(shown)


def test_a_comparison_names_the_losers_without_planning_again(page, monkeypatch):
    monkeypatch.delattr(answer, "loss_advice")
    page.open(comparison_html([result(rectangle(buffer=600))]))
    assert page.text(".answer h3") == "This plan loses 50% of the data"
    words = page.text(".answer .verdict p")
    assert all(part in words for part in ("s1", "s2", "s3", "--planner tsp"))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "counting only the radio; at"),
        ({"idle_power": 1e-3}, "counting only the radio and the idle drain; at"),
        ({"harvest_power": 1}, "the harvest is enough"),
    ],
)
def test_the_batterys_life_says_what_it_counts(settings, said):
    assert said in plan_html(rectangle(**settings))


@pytest.mark.parametrize(
    ("settings", "aim"),
    [
        ({}, "Quickest tour"),
        ({"work_hours": "06:00-20:00"}, "Least age of the oldest data"),
        ({"least_driving": True}, "Least driving a day"),
    ],
)
def test_timetables_do_not_compete_by_a_tour_time_that_includes_waiting(settings, aim):
    html = comparison_html([result(rectangle(**settings))])
    assert html.partition("<dt>")[2].startswith(aim)
