"""Opening a case, uploading a table and exporting."""

from playwright.sync_api import expect

import spmcm
from spmcm.files.examples import avcilar
from tests.browser.harness import go_to, metric, pick, press, settle
from tests.cases import FIXTURES
from tests.files.saved import FILES, zipped

WHOLE_CASE, ONE_TABLE = 0, 1


def upload(page, box, name, data, then):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.locator("input[type=file]").nth(box).set_input_files(file)
    expect(page.get_by_text(then).first).to_be_visible()
    settle(page)


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_a_sheet_is_applied_and_exported_and_only_a_good_case_opens(visit, tmp_path):
    page = visit("/open")
    sheet = "İhtiyaç listesi\n\nAlan;Kişi;Not\nD1;13.500;<b>acil</b>\nD2;6.000;\nToplam;19.500;\n"
    upload(page, ONE_TABLE, "ihtiyaç.csv", sheet.encode("cp1254"), "Match the columns")
    pick(page, "Site", "A: Alan")
    pick(page, "Demand", "B: Kişi")
    expect(page.get_by_text("This could mean 13500 or 13.5")).to_be_visible()
    expect(page.get_by_role("button", name="Make these changes")).to_have_count(0)
    page.get_by_text("Decimal comma").click()
    expect(page.get_by_text("added: 0 · changed: 2 · removed: 0")).to_be_visible()
    press(page, "Make these changes")

    go_to(page, "Export")
    case = spmcm.load(download(page, "Case as a workbook", tmp_path))
    assert [row.amount for row in case.demand[:3]] == [13500, 6000, avcilar().demand[2].amount]
    assert case.demand[0].extra == (("Not", "<b>acil</b>"),)
    assert spmcm.load(download(page, "Case as a zip", tmp_path)) == case
    pick(page, "Send now, or after damage reports", "Catastrophe")
    assert "Catastrophe · 10% capacity" in download(page, "Dispatch orders", tmp_path).read_text(
        "utf-8"
    )
    assert "10370 → 13500" in download(page, "Briefing", tmp_path).read_text("utf-8")
    assert download(page, "Results workbook", tmp_path).read_bytes().startswith(b"PK")
    assert download(page, "GeoPackage", tmp_path).read_bytes().startswith(b"SQLite")
    pick(page, "Covers", "Every earthquake")
    assert '"earthquake": "ES8"' in download(page, "GeoJSON", tmp_path).read_text("utf-8")
    assert not page.context.outside

    go_to(page, "Open a case")
    before = page.url
    bad = zipped(FILES | {"supply.csv": "node,commodity,amount\nS1,first_aid,*many*\n"})
    upload(page, WHOLE_CASE, "bad.zip", bad, 'row 2, column amount, value "*many*"')
    expect(page.get_by_role("button", name="Open this case")).to_have_count(0)
    assert page.url == before

    go_to(page, "Plan")
    go_to(page, "Open a case")
    case = spmcm.load(FIXTURES / "mixed-1")
    spmcm.save(case, tmp_path / "mixed.xlsx")
    upload(page, WHOLE_CASE, "mixed.xlsx", (tmp_path / "mixed.xlsx").read_bytes(), "Open this case")
    press(page, "Open this case")
    plan = spmcm.solve(case, "north").earthquakes["north"]
    expect(metric(page, "cost")).to_contain_text(f"{plan.expected_cost:,.0f}")
