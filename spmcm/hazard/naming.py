"""Ids and names that say what an impact is."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from spmcm import i18n
from spmcm.case.ids import free_ids
from spmcm.hazard.draws import Draws
from spmcm.hazard.severity import SEVERITIES, representative_indices
from spmcm.i18n import _, ngettext, roughly


def impact_ids(earthquake: str, wanted: int, taken: Iterable[str]) -> list[str]:
    """Unused ids such as Marmara-01, padded with zeros so that they sort in order."""
    ids = free_ids(lambda number: f"{earthquake}-{number:0{len(str(wanted))}}", set(taken))
    return list(islice(ids, wanted))


def impact_names(draws: Draws) -> list[str]:
    """Name draws sorted by severity, as in "Severe: 9 bridges down, 61,000 displaced"."""
    words, names = list(SEVERITIES), []
    for index in range(len(draws)):
        facts = []
        if draws.assets.bridges:
            down = int(draws.bridges_down[index])
            text = ngettext("{count} bridge down", "{count} bridges down", down)
            facts.append(text.format(count=i18n.number(down)))
        if not (draws.assets.bridges and draws.assets.sites):
            shut = int(draws.blocked[index].sum())
            text = ngettext("{count} street blocked", "{count} streets blocked", shut)
            facts.append(text.format(count=i18n.number(shut)))
        if draws.assets.sites:
            facts.append(_("{count} displaced").format(count=roughly(draws.displaced[index].sum())))
        word = words[int((index + 0.5) / len(draws) * len(words))]
        names.append(f"{_(word)}: {', '.join(facts)}")
    return names


def representative_names(draws: Draws) -> list[str]:
    """The names of the mild, the typical and the severe impact that the case will show first."""
    shut = (draws.bridges_left == 0) @ np.array([len(arcs) for arcs in draws.assets.bridges], int)
    names = impact_names(draws)
    return [names[index] for index in representative_indices(shut.tolist())]
