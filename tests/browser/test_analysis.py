"""The Analysis and Compare pages, preferences and the lock."""

from playwright.sync_api import expect

from tests.browser.harness import fill, go_to, map_frame, press, press_more


def test_each_question_gets_its_finding_and_a_suggestion_can_be_compared(visit):
    page = visit("/analysis")
    expect(page.get_by_text("site is 16,213 units short (Catastrophe)")).to_be_visible()
    for section, finding in (
        ("Value of planning", "planning for every impact saves 69,987"),
        ("How bad?", "The worst impact is Catastrophe (45% likely): 38,589 units short"),
        ("Vary an input", "expected shortage goes from 0 to 95,615"),
        ("Fairness and risk", "the worst-served site gets 42% of its need, against 30%"),
        ("What to reinforce", "saves most on Cihangir north streets: 4,183"),
    ):
        (press if section in ("How bad?", "What to reinforce") else press_more)(page, section)
        expect(page.get_by_text(finding)).to_be_visible()
        if section == "Value of planning":
            expect(page.get_by_test_id("stDataFrame").first).to_contain_text("(2,194,889)")
    # A double tap applies it once.
    page.get_by_role("button", name="Cihangir north streets +100").dblclick(delay=60)
    go_to(page, "Compare")
    expect(page.get_by_test_id("stDataFrame").first).to_contain_text("-4,183")
    expect(page.get_by_test_id("stDataFrame").nth(1)).to_contain_text("4850 → 4950")
    expect(page.get_by_text("Flow grows most on")).to_be_visible()
    expect(map_frame(page).get_by_text("carries more in B")).to_be_visible()


def test_preferences_show_their_price(visit):
    page = visit()
    press(page, "Fairness and risk")
    fill(page, "Fairness (0 is off; try 1)", "1")
    press(page, "Use these")
    expect(page.get_by_text("Expected cost changes by +33,393")).to_be_visible()
