"""Import any layer as the backdrop that is drawn behind the plan."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.credits import with_credit
from spmcm.case.edits import Edit
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.layer import Layer, make_warning
from spmcm.importing.positions import names_in
from spmcm.importing.provenance import credit_for
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal

KINDS = {"area": N_("Areas"), "water": N_("Water"), "road": N_("Roads"), "place": N_("Place names")}
# The backdrop goes to the browser with every map.
MOST_POINTS = 60_000
_TOLERANCES = (2e-5, 1e-4, 5e-4)  # degrees: about 2, 10 and 50 m
_LEAST_MARGIN = 0.03


def _backdrop_text(features: Sequence[Any], attribution: str) -> str:
    credit = {"attribution": attribution} if attribution else {}
    document = {"type": "FeatureCollection", **credit, "features": features}
    return json.dumps(document, ensure_ascii=False, separators=(",", ":"))


def propose_backdrop(
    case: Case, layer: Layer, kind: str = "", name: str = "", *, only: bool = False
) -> Proposal:
    """Propose adding the shapes that lie near the case to its backdrop.

    Args:
        kind: One of KINDS. With none, each shape's own kind decides.
        name: The column of labels.
        only: Whether the present backdrop is removed.
    """
    features = [feature for feature in layer.features if feature.shape]
    shapes = shapely.make_valid(np.array([feature.shape for feature in features]))
    near = shapely.intersects(shapes, _surroundings(case))
    if not near.any():
        remedy = _("Check that the file covers this district, and its coordinate system.")
        raise CaseError(Problem(_("None of these shapes is near the case."), remedy, layer.name))
    features = [feature for feature, kept in zip(features, near, strict=True) if kept]
    names = names_in(layer, name)
    added: list[dict[str, Any]] = [
        {
            "type": "Feature",
            "properties": {
                "kind": kind or _own_kind(feature["kind"], shape),
                "name": names[feature.row],
            },
            "geometry": json.loads(
                shapely.to_geojson(shape.representative_point() if kind == "place" else shape)
            ),
        }
        for feature, shape in zip(features, _simplify(shapes[near], layer), strict=True)
    ]
    old = json.loads(case.backdrop or "{}")
    kept = [] if only else [one for one in old.get("features") or () if one not in added]
    # Areas go underneath, where they cannot hide water or roads.
    under = [one for one in added if one["properties"]["kind"] == "area"]
    over = [one for one in added if one["properties"]["kind"] != "area"]
    text = _backdrop_text([*under, *kept, *over], str(old.get("attribution") or ""))
    text = with_credit(text, credit_for(layer))
    warnings = list(layer.warnings)
    if far := int((~near).sum()):
        cause = _("Shapes left out as they are far from the case: {count}.")
        warnings.append(make_warning(cause.format(count=i18n.number(far)), table=layer.name))
    title = N_("Added shapes from {file} to the backdrop ({count} in all)")
    summary = layer.summary(
        [ColumnUse(_("name"), name)],
        [
            LeftOut(_("rows with no shape"), len(layer.features) - len(shapes)),
            LeftOut(_("shapes far from the case"), far),
        ],
    )
    edit = Edit((), title, {"file": layer.name, "count": len(added)}, text)
    return Proposal(edit, warnings, summary=summary)


def _own_kind(stated: str, shape: shapely.Geometry) -> str:
    return stated if stated in KINDS else ("place", "road", "area")[shapely.get_dimensions(shape)]


def _surroundings(case: Case) -> shapely.Geometry:
    points = np.array([(node.lon, node.lat) for node in case.nodes])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = max(_LEAST_MARGIN, (high - low).max() / 2)
    return shapely.box(*(low - margin), *(high + margin))


def _simplify(shapes: Any, layer: Layer) -> Any:
    for tolerance in _TOLERANCES:
        simple = shapely.simplify(shapes, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            return shapely.transform(simple, lambda points: points.round(5))
    cause = _("Even simplified, these shapes have more than {limit} points.")
    remedy = _("Choose other rows.")
    raise CaseError(Problem(cause.format(limit=i18n.number(MOST_POINTS)), remedy, layer.name))
