from pathlib import Path

from spmcm.files.tables.reference import regenerate_page

PAGE = Path(__file__).parents[3] / "docs" / "case-format.md"


def test_the_format_reference_is_current():
    text = PAGE.read_text("utf-8")
    assert text == regenerate_page(text), (
        "Run python -m spmcm.files.tables.reference docs/case-format.md"
    )
