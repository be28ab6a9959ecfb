"""The docs name things that exist, and their example runs."""

import inspect
import re
from dataclasses import is_dataclass

import pytest

import spmcm
from spmcm.case.rows import Row
from spmcm.paths import PACKAGE, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = (ROOT / "docs" / "reference.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors_in(page):
    """The anchor of each heading, as GitHub makes it."""
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    targets = [(page.parent / (name or page.name), anchor) for name, anchor in links]
    assert [(path.name, anchor) for path, anchor in targets if anchor not in anchors_in(path)] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_each_equation_names_code_that_exists():
    named = re.findall(r"`(\S+\.py): (\w+)`", (ROOT / "docs" / "model.md").read_text("utf-8"))
    assert len(named) > 10
    for path, name in named:
        assert re.search(rf"(def|class) {name}\b", (PACKAGE / path).read_text("utf-8")), name


@pytest.mark.parametrize("name", spmcm.__all__)
def test_the_public_api_explains_every_argument(name):
    public = getattr(spmcm, name)
    assert not public.__doc__.startswith(f"{name}(")
    members = vars(public).items() if inspect.isclass(public) else ()
    methods = [each for key, each in members if inspect.isfunction(each) and key[0] != "_"]
    # A row's arguments are its table's columns, which the schema explains.
    is_row = inspect.isclass(public) and issubclass(public, Row)
    takes_arguments = inspect.isfunction(public) or (is_dataclass(public) and not is_row)
    for each in [public] * takes_arguments + methods:
        arguments = inspect.signature(each).parameters.keys() - {"self"}
        assert [a for a in arguments if not re.search(rf"\b{a}\b[`:,]", each.__doc__)] == []


def test_the_reference_covers_the_public_api():
    assert [name for name in spmcm.__all__ if f"`{name}" not in REFERENCE] == []


@pytest.mark.parametrize("page", ["reference.md", "model.md"])
def test_the_python_example_prints_what_it_says(capsys, page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    [example] = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.split() == re.findall(r"# (\d+)", example)


def test_the_readme_s_example_goes_from_a_fault_to_a_driver_s_sheet(capsys, tmp_path, monkeypatch):
    [example] = re.findall(r"```python\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    assert capsys.readouterr().out.split() == re.findall(r"# (\d+)", example)
    assert names["driver"].id in (tmp_path / "sheet.html").read_text("utf-8")
