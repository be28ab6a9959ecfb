"""One figure of every road and flight, beside words that say which road it is."""

from spmcm.case.case import Case
from spmcm.case.places import place_name, stretch_name
from spmcm.case.schema import Key
from spmcm.case.sheets import Cells, TableSheet
from spmcm.case.wording import mode_label


class RoadSheet(TableSheet):
    """Only the column `figure` can be typed in."""

    def __init__(self, figure: str) -> None:
        super().__init__("arcs", ("name", figure, "mode", "from", "to", "id"), (figure,))

    def source(self, case: Case) -> object:
        return case.arcs, case.nodes

    def lines(self, case: Case) -> dict[Key, Cells]:
        return {
            key: {
                **cells,
                "name": stretch_name(case, cells["id"]),
                "mode": mode_label(cells["mode"]),
                "source": place_name(case, cells["source"]),
                "target": place_name(case, cells["target"]),
            }
            for key, cells in super().lines(case).items()
        }
