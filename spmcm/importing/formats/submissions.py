"""Exports of ODK and Kobo forms, in which a reviewer may have rejected some submissions."""

from spmcm.case.headers import loose_key
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.layer import Layer

_REVIEW_COLUMNS = (
    *("_validation_status", "_validation_status.uid", "_validation_status.label"),
    *("ReviewState", "__system.reviewState"),
)
_REJECTED = {
    *("rejected", "notapproved", "validationstatusnotapproved"),
    *("onaylanmadi", "reddedildi", "noaprobado", "nonapprouvé"),
}


def without_rejected(layer: Layer) -> Layer:
    """The layer without its rejected submissions, and with a warning that names their rows."""
    if not (column := layer.likely(*_REVIEW_COLUMNS)):
        return layer
    rejected = {f.row for f in layer.features if loose_key(f[column]) in _REJECTED}
    if not rejected:
        return layer
    cause = _('These submissions were rejected in "{column}", and were left out: rows {rows}.')
    cause = cause.format(column=column, rows=join_with_commas(sorted(rejected)))
    kept = [feature for feature in layer.features if feature.row not in rejected]
    if not kept:
        raise CaseError(Problem(cause, _("No other row is left."), layer.name, code="rejected"))
    return layer.with_warning(cause, "", "rejected").with_only(kept, _("rejected submissions"))
