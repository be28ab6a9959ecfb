"""Papers as Chromium prints them."""

import re
from dataclasses import replace

from spmcm import i18n
from spmcm.case.credits import OSM_CREDIT, with_credit
from spmcm.case.rows import Demand, FieldReport, Supply
from spmcm.exports.briefing import briefing_html
from spmcm.exports.request import ExportRequest
from spmcm.model.settings import Preferences
from spmcm.solver.situation import Situation
from tests.cases import arc, tiny

LONG = "Söğütlüçeşme Marmaray İstasyonu Fenerbahçe Stadı Tarafı"


def crowded_report():
    """Five commodities, long names, three actions that help them all, and four notices."""
    roads = [replace(arc(f"A-{site}", capacity=900), name=f"{LONG} {site}") for site in "BCD"]
    impacts = {"I": (0.5, 10.0, 100.0), "J": (0.5, 20.0, 100.0)}
    case = tiny(roads, {"A": 1}, dict.fromkeys("BCD", 1), impacts=impacts)
    names = ("water", "food", "tents", "medical", "first_aid")
    case = replace(
        case,
        name="Kadıköy, Ataşehir ve Üsküdar ortak planı",
        nodes=tuple(replace(node, name=f"{LONG} {node.id}") for node in case.nodes),
        commodities=tuple(replace(case.commodities[0], id=n, per_person=0.01) for n in names),
        supply=tuple(Supply("A", name, 1000) for name in names),
        demand=tuple(Demand(site, name, 150) for site in "BCD" for name in names),
        reports=(FieldReport("2026-02-06 14:20", "Police", "need", "B", "water", 160.0),),
        backdrop=with_credit("", OSM_CREDIT),
    )
    situation = Situation(case, Preferences(fairness=1), {"E": ()})
    return ExportRequest(situation, replace(situation.solve("E"), status="stopped", gap=0.02))


def test_page_one_of_the_briefing_fits_a_sheet_as_narrow_as_a4_and_as_short_as_letter(browser):
    with i18n.speaking("tr"):
        html = briefing_html(crowded_report())
    with browser.new_page() as page:
        page.set_content(html)
        assert page.locator(".remedies .rank").count() == 3
        page.add_style_tag(content="@page { size: 210mm 11in } .first-page ~ * { display: none }")
        printed = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 1
