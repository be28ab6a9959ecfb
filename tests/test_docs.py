"""The docs name things that exist, and their example runs."""

import re

import pytest

import spmcm
from spmcm.paths import PACKAGE, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_each_equation_names_code_that_exists():
    named = re.findall(r"`(\S+\.py): (\w+)`", (ROOT / "docs" / "model.md").read_text("utf-8"))
    assert len(named) > 10
    for path, name in named:
        assert re.search(rf"(def|class) {name}\b", (PACKAGE / path).read_text("utf-8")), name


def test_the_reference_covers_the_public_api():
    assert [name for name in spmcm.__all__ if f"`{name}" not in REFERENCE] == []


def test_the_python_example_prints_what_it_says(capsys):
    [example] = re.findall(r"```python\n(.*?)```", REFERENCE, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.split() == re.findall(r"# (\d+)", example)
