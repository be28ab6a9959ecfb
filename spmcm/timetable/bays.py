"""Who is at each bay, and when. Vehicles of all modes share a node's bays."""

from bisect import insort

from spmcm.case.case import Case

# Two visits that overlap by fewer minutes than this only touch.
_TOLERANCE = 1e-9
# Bays stand idle until the first load comes, so a node is crowded well before it is always busy.
_CROWDED_SHARE = 0.6


class BayBook:
    """The bookings at the nodes that have a limit. Times are minutes from the stage's start."""

    def __init__(self, case: Case) -> None:
        # By node, and by bay: the start and end of each visit, in order.
        self._visits: dict[str, list[list[tuple[float, float]]]] = {
            node.id: [[] for _bay in range(int(node.bays))] for node in case.nodes if node.bays
        }

    def __bool__(self) -> bool:
        return bool(self._visits)

    def limits(self, node: str) -> bool:
        """Whether vehicles may have to queue at this node."""
        return node in self._visits

    def earliest(self, node: str, arrival: float, minutes: float) -> float:
        """When a vehicle that arrives then can begin a visit of this length."""
        return self._find(node, arrival, minutes)[0] if minutes and self.limits(node) else arrival

    def book(self, node: str, start: float, minutes: float) -> None:
        """Take a bay for a visit whose start came from `earliest`."""
        if minutes and self.limits(node):
            insort(self._find(node, start, minutes)[1], (start, start + minutes))

    def crowded(self, minutes: float) -> set[str]:
        """The nodes whose bays are busy for most of a stage of this length."""
        return {
            node
            for node, bays in self._visits.items()
            if sum(end - start for visits in bays for start, end in visits)
            >= _CROWDED_SHARE * len(bays) * minutes
        }

    def _find(
        self, node: str, arrival: float, minutes: float
    ) -> tuple[float, list[tuple[float, float]]]:
        """The earliest gap that is long enough, and its bay."""
        best: tuple[float, list[tuple[float, float]]] = float("inf"), []
        for visits in self._visits[node]:
            start = arrival
            for begin, end in visits:
                if start + minutes <= begin + _TOLERANCE:
                    break
                start = start if end <= start + _TOLERANCE else end
            if start == arrival:
                return start, visits
            best = min(best, (start, visits), key=lambda gap: gap[0])
        return best
