import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def test_the_tables_of_settings_are_the_codes():
    made = runpy.run_path(ROOT / "docs" / "make_settings.py")
    assert made["PAGE"].read_text("utf-8") == made["page"](), "run docs/make_settings.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_pages_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\nb,30,40\n")
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1], {})
    assert capsys.readouterr().out.split()[-1] == "0.0"
    assert (tmp_path / "report.html").exists()
