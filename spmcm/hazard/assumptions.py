"""The editable parameters of the hazard, fragility and loss models, each with its source."""

from collections.abc import Mapping
from dataclasses import dataclass

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.rows.shaking import Assumption
from spmcm.case.text.wording import join_with_commas
from spmcm.case.values import VULNERABILITY
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _

# The value of each assumption, by its name.
AssumptionValues = Mapping[str, float]

DAMAGE_STATES = {
    "slight": N_("slight damage"),
    "moderate": N_("moderate damage"),
    "extensive": N_("extensive damage"),
    "complete": N_("complete damage"),
}
# Fragility curves, each under the number of one Hazus class: the classes that share it, their
# description, and the median spectral acceleration at 1 s, in g, of each damage state. The figures
# are Hazus 5.1's, as NHERI SimCenter's Damage and Loss Model Library gives them.
BRIDGE_FRAGILITY = {
    17: ((5, 12, 17, 24), N_("older simple spans"), (0.25, 0.35, 0.45, 0.70)),
    19: ((7, 14, 19), N_("simple spans built for earthquakes"), (0.50, 0.80, 1.10, 1.70)),
    22: ((10, 22), N_("older continuous concrete"), (0.60, 0.90, 1.10, 1.50)),
    23: ((11, 16, 23), N_("continuous, built for earthquakes"), (0.90, 0.90, 1.10, 1.50)),
    28: ((3, 4, 28), N_("single span or unclassified"), (0.80, 1.00, 1.20, 1.70)),
    1: ((1,), N_("older, with a span over 150 m"), (0.40, 0.50, 0.70, 0.90)),
    2: ((2,), N_("with a span over 150 m, built for earthquakes"), (0.60, 0.90, 1.10, 1.70)),
    18: ((6, 13, 18, 25), N_("older simple spans in California"), (0.30, 0.50, 0.60, 0.90)),
    20: ((8, 20), N_("older box girders on single columns"), (0.35, 0.45, 0.55, 0.80)),
    21: (
        (9, 21),
        N_("box girders built for earthquakes"),
        (0.60, 0.90, 1.30, 1.60),
    ),
    26: ((15, 26, 27), N_("older continuous steel"), (0.75, 0.75, 0.75, 1.10)),
}
# The curves that the first release lacked. It drew their classes as the default one.
LATER_KINDS = (1, 2, 18, 20, 21, 26)
KIND_OF_CLASS = {number: kind for kind, (kin, *_rest) in BRIDGE_FRAGILITY.items() for number in kin}
BUILDING_CLASSES = {letter.upper(): index for letter, index in VULNERABILITY.items()}
DEBRIS_RATES = {"motorway": 0.0, "trunk": 0.1, "primary": 0.5, "secondary": 1.0, "tertiary": 2.0}

_HAZUS, _RISK_UE = "Hazus 5.1", "RISK-UE"


@dataclass(frozen=True)
class AssumptionSpec:
    """What one assumption means, its usual value and the values that it may take."""

    name: str
    # An untranslated message, whose fields are filled from `words`.
    meaning: str
    usual: float
    bounds: tuple[float, float]
    # Empty if the usual value is only assumed.
    source: str = ""
    words: tuple[tuple[str, str], ...] = ()
    choices: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        """What the figure means, in the reader's language."""
        return _(self.meaning).format(**{field: _(word) for field, word in self.words})

    def fault(self, value: float) -> tuple[str, str] | None:
        """The cause and remedy, if it cannot take this value."""
        low, high = self.bounds
        if self.choices and value not in self.choices:
            remedy = _("Use one of: {choices}.").format(choices=join_with_commas(self.choices, 30))
        elif not low <= value <= high:
            remedy = _("Write a number from {low} to {high}.")
            remedy = remedy.format(low=i18n.exact(low), high=i18n.exact(high))
        else:
            return None
        return _("This is out of range."), remedy


def _all_specs() -> list[AssumptionSpec]:
    return [
        AssumptionSpec(
            "bridge_class",
            N_("Hazus class (HWB) of a bridge that has none"),
            17,
            (1, 28),
            choices=tuple(sorted(KIND_OF_CLASS)),
        ),
        AssumptionSpec(
            "vulnerability",
            N_("Vulnerability of buildings that have no class (0.58 is class C)"),
            BUILDING_CLASSES["C"],
            (0, 1),
        ),
        AssumptionSpec(
            "displaced_grade",
            N_("Damage grade, 1 to 5, from which residents are displaced"),
            2,
            (1, 5),
            choices=(1, 2, 3, 4, 5),
        ),
        AssumptionSpec(
            "closing_chance",
            N_("Nothing is sent now by a road more likely than this to be shut (%)"),
            25,
            (0, 100),
        ),
        AssumptionSpec(
            "vs30", N_("Ground stiffness where a node has none (m/s)"), 400, (100, 3000)
        ),
        AssumptionSpec("depth", N_("Depth of an earthquake that is given none (km)"), 10, (0, 700)),
        AssumptionSpec(
            "scatter",
            N_("Scatter of the shaking, against that of its equations or map (%)"),
            100,
            (0, 200),
        ),
        AssumptionSpec(
            "correlation_range",
            N_("Distance over which shaking varies together (km)"),
            25.7,
            (0.1, 1000),
            "Jayaram and Baker 2009",
        ),
        AssumptionSpec(
            "map_intensity_sigma", N_("Scatter of intensity where a map gives none"), 0.7, (0, 5)
        ),
        AssumptionSpec(
            "map_acceleration_sigma",
            N_("Scatter of acceleration where a map gives none (natural logarithm)"),
            0.6,
            (0, 5),
        ),
        AssumptionSpec(
            "map_common_share",
            N_("Share of a map's variance that is the same everywhere (%)"),
            25,
            (0, 100),
        ),
        *_debris_specs(),
        *(
            AssumptionSpec(
                f"class_{letter}",
                N_("Vulnerability of buildings of class {letter}"),
                index,
                (0, 1),
                _RISK_UE,
                (("letter", letter),),
            )
            for letter, index in BUILDING_CLASSES.items()
        ),
        *_bridge_specs(),
    ]


def _debris_specs() -> list[AssumptionSpec]:
    return [
        AssumptionSpec(
            "debris_grade",
            N_("Damage grade, 1 to 5, from which buildings shed debris"),
            3,
            (1, 5),
            choices=(1, 2, 3, 4, 5),
        ),
        *(
            AssumptionSpec(
                f"debris_{road_class}",
                N_('Blockages a km of "{road_class}" road, were all buildings to shed debris'),
                rate,
                (0, 1000),
                words=(("road_class", road_class),),
            )
            for road_class, rate in DEBRIS_RATES.items()
        ),
        AssumptionSpec(
            "debris_other",
            N_("Blockages a km of any other street, were all buildings to shed debris"),
            4,
            (0, 1000),
        ),
        # Such a link often stands for several streets, of which one open is enough.
        AssumptionSpec(
            "debris_unclassed",
            N_("Blockages a km of a road with no class, were all buildings to shed debris"),
            1,
            (0, 1000),
        ),
    ]


def _bridge_specs() -> list[AssumptionSpec]:
    left = ((75, _HAZUS), (29, _HAZUS), (0, ""), (0, ""))
    return [
        *(
            AssumptionSpec(
                f"left_{state}",
                N_("Capacity of a bridge on the first day after {state} (%)"),
                share,
                (0, 100),
                source,
                (("state", words),),
            )
            for (state, words), (share, source) in zip(DAMAGE_STATES.items(), left, strict=True)
        ),
        AssumptionSpec(
            "bridge_beta",
            N_("Scatter of a bridge's strength (natural logarithm)"),
            0.6,
            (0.01, 2),
            _HAZUS,
        ),
        *(
            AssumptionSpec(
                f"HWB{kind}_{state}",
                N_("Bridges, {kind}: acceleration at which half have {state} (g)"),
                median,
                (0.01, 20),
                _HAZUS,
                (("kind", description), ("state", words)),
            )
            for kind, (_kin, description, medians) in BRIDGE_FRAGILITY.items()
            for (state, words), median in zip(DAMAGE_STATES.items(), medians, strict=True)
        ),
    ]


ASSUMPTION_SPECS = {spec.name: spec for spec in _all_specs()}


def assumption_rows(case: Case) -> dict[str, Assumption]:
    """Every assumption as a row: the case's own, or else the usual one."""
    own = {row.name: row for row in case.assumptions}
    return {
        name: own.get(name) or Assumption(name, float(spec.usual), spec.source)
        for name, spec in ASSUMPTION_SPECS.items()
    }


def citation_of(row: Assumption) -> str:
    """The citation for a figure, or "" if it is assumed. A changed figure loses the usual one."""
    spec = ASSUMPTION_SPECS[row.name]
    return "" if row.source == spec.source and row.value != spec.usual else row.source


def assumption_values(case: Case) -> AssumptionValues:
    """The value of every assumption. Raises CaseError for a row that cannot be used."""
    problems = []
    for number, row in enumerate(case.assumptions, start=2):
        if row.name not in ASSUMPTION_SPECS:
            cause = _("No assumption has this name.")
            remedy = _("Use one of: {choices}.").format(
                choices=join_with_commas(ASSUMPTION_SPECS, 20)
            )
            problems.append(
                Problem(
                    cause,
                    remedy,
                    "assumptions",
                    number,
                    "name",
                    row.name,
                    code="unknown assumption",
                )
            )
        elif fault := ASSUMPTION_SPECS[row.name].fault(row.value):
            problems.append(Problem(*fault, "assumptions", number, "value", i18n.exact(row.value)))
    if problems:
        raise CaseError(problems)
    return {name: float(row.value) for name, row in assumption_rows(case).items()}
