import pytest
from pytest import approx

import spmcm
from spmcm.analysis.actions import ranking
from spmcm.analysis.actions.ranking import rank
from spmcm.analysis.figures import arc_use
from spmcm.case import actions
from spmcm.files.examples import avcilar
from spmcm.solver.solve import solve_earthquake
from tests.cases import arc, random_case, tiny


def test_the_top_two_arcs_of_avcilar():
    found = rank(avcilar(), "ES1")
    gains, losses = (
        [(f.ids[0], round(abs(f.saving))) for f in findings if f.subject == "arc"][:2]
        for findings in (found.gains, found.losses)
    )
    assert gains == [("S2-D1", 4183), ("N1-D1", 3189)]
    assert losses == [("S2-D1", 217_625), ("N1-D1", 138_641)]


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_figure_is_what_applying_the_edit_gives_and_no_arc_is_missed(seed, locked):
    case = random_case(seed)
    plan = spmcm.solve(case).earthquakes["E"]
    sent = plan.shipments if locked else None

    def change(edit):
        return solve_earthquake(edit.apply(case), "E", sent=sent).expected_cost - plan.expected_cost

    found = rank(case, "E", 10, sent)
    gains, losses = (
        {f.ids[0]: abs(f.saving) for f in fs if f.subject == "arc"}
        for fs in (found.gains, found.losses)
    )
    for row in case.arcs:
        more = actions.set_capacity(case, row.id, row.capacity + 10)
        assert gains.get(row.id, 0) == approx(-change(more), abs=1e-3)
        assert losses.get(row.id, 0) == approx(change(actions.close_arc(case, row.id)), abs=1e-3)
    for finding in (*found.gains, *found.losses):
        assert abs(finding.saving) == approx(abs(change(finding.edit)), abs=1e-3)


def test_a_large_case_gets_a_shortlist_with_cautious_savings(monkeypatch):
    exact = {f.ids[0]: abs(f.saving) for f in rank(avcilar(), "ES1").gains}
    monkeypatch.setattr(ranking, "is_small", lambda case: False)
    found = rank(avcilar(), "ES1")
    assert found.shortlisted
    assert len(found.gains) == len(found.losses) == 9
    assert all(abs(finding.saving) <= exact[finding.ids[0]] + 1e-3 for finding in found.gains)
    assert "S2-D1" in [finding.ids[0] for finding in found.losses]


def test_arc_use():
    # 4 go now. Later 4 more fit in one impact, and 1 is wanted in the other.
    impacts = {"big": (0.25, 100.0, 100.0), "small": (0.75, 100.0, 50.0)}
    case = tiny([arc("A-B", capacity=4.0)], {"A": 10}, {"B": 10}, impacts=impacts)
    use = arc_use(case, spmcm.solve(case).earthquakes["E"])["A-B"]
    assert (use.full_now, use.chance_full) == (True, 0.25)
    assert use.expected_load == approx(4 + 0.25 * 4 + 0.75 * 1)
