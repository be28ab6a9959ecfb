"""The printable argument for a preparation budget."""

from spmcm.analysis.preparation import wording
from spmcm.analysis.preparation.appraisal import Appraisal
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.placeholders import placeholder_note
from spmcm.drawing.preparation import curve_svg, preparation_scene
from spmcm.drawing.svg import scene_svg
from spmcm.exports.html import render
from spmcm.files.examples import case_title, caveat
from spmcm.hazard.caveats import scenario_notes
from spmcm.i18n import _


def budget_html(found: Preparation, appraisal: Appraisal, name: str = "") -> bytes:
    """The argument for a budget as self-contained HTML, with whatever has been appraised."""
    case, curve = found.unprepared, appraisal.curve
    chosen = found.spent if found.budget is None else found.budget
    page = render(
        "preparation.html.j2",
        title=_("Before the earthquake: {case}").format(case=case_title(name or case.name)),
        case=case,
        found=found,
        appraisal=appraisal,
        words=wording,
        notice=" ".join(filter(None, (caveat(case), placeholder_note(case)))),
        caveats=scenario_notes(case),
        map=scene_svg(preparation_scene(case, found.works), height=420),
        chart=curve_svg(curve, chosen) if curve[1:] else "",
    )
    return page.encode()
