"""How far a value can go from its safe end before the plan stops passing.

Each round cuts the stretch in which passing ends into equal parts. Unlike halving, that keeps several
workers busy and sees a failure that lies between two passes, and the answer does not depend on their number.
"""

from itertools import takewhile

from keelrig.analysis.result import Verdict
from keelrig.sweep.variables import Variable, spaced

PARTS, ROUNDS = 5, 3
MOST_VALUES = 2 + ROUNDS * (PARTS - 1)


class Search:
    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self.safe, self.worst = map(float, variable.values)
        self.verdicts: dict[float, Verdict] = {}

    @property
    def passes_at(self) -> float | None:
        """The furthest value up to which all that were tried passed."""
        passed = list(takewhile(lambda value: self.verdicts[value] is Verdict.PASS, self._tried()))
        return passed[-1] if passed else None

    @property
    def stops_at(self) -> float | None:
        """The nearest value that did not pass."""
        return next((value for value in self._tried() if self.verdicts[value] is not Verdict.PASS), None)

    @property
    def verdict(self) -> Verdict:
        """A pass is a margin that was found. One that ends at an invalid run is only a lower bound."""
        if self.stops_at is None:
            return Verdict.PASS if self.verdicts else Verdict.ABORTED
        found = self.passes_at is not None and self.verdicts[self.stops_at] is Verdict.FAIL
        return Verdict.PASS if found else self.verdicts[self.stops_at]

    @property
    def finding(self) -> str:
        text, passes_at, stops_at = self.variable.text, self.passes_at, self.stops_at
        if stops_at is None:
            return "not searched" if passes_at is None else f"passes all the way to {text(passes_at)}"
        stop = f"{'fails' if self.verdicts[stops_at] is Verdict.FAIL else 'is invalid'} at {text(stops_at)}"
        finding = f"no margin: it {stop}" if passes_at is None else f"passes as far as {text(passes_at)}, {stop}"
        beyond = self._tried()[self._tried().index(stops_at) :]
        again = [value for value in beyond if self.verdicts[value] is Verdict.PASS]
        return finding + (f", but passes again at {text(again[0])}" if again else "")

    def next_values(self) -> list[float]:
        if not self.verdicts:
            return spaced(self.safe, self.worst, PARTS + 1)
        if self.passes_at is None or self.stops_at is None:
            return []
        return spaced(self.passes_at, self.stops_at, PARTS + 1)[1:-1]

    def _tried(self) -> list[float]:
        return sorted(self.verdicts, reverse=self.worst < self.safe)
