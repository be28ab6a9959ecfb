"""`spmcm import trial-sites`."""

from spmcm.case.case import Case
from spmcm.cli.common import open_case, warn
from spmcm.cli.importing.options import ImportStep, Options


def _trial_sites(options: Options) -> Case:
    from spmcm.importing.sites.build import propose_trial_sites

    case = open_case(options)
    proposal = propose_trial_sites(case)
    for warning in proposal.warnings:
        warn(warning)
    return proposal.edit.apply(case)


STEP = ImportStep("trial-sites", "invent a few sites, to see a plan at once", _trial_sites)
