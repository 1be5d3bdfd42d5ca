"""The stretch of a few signals that a sequence keeps in memory, to judge it."""

from array import array
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from keelrig.errors import unknown
from keelrig.signals import Floats


class Log:
    """`log["heading"]` is an array in SI, with one value for each of `log.time`."""

    def __init__(self, sources: Mapping[str, tuple[Sequence[float], int]], clock: Callable[[], float]) -> None:
        self._columns = {name: array("d") for name in sources}
        self._taps = [(self._columns[name].append, values, slot) for name, (values, slot) in sources.items()]
        self._times = array("d")
        self._clock = clock

    def sample(self) -> None:
        self._times.append(self._clock())
        for append, values, slot in self._taps:
            append(values[slot])

    @property
    def time(self) -> Floats:
        """Seconds since the case started."""
        return np.array(self._times)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._columns:
            raise unknown("watched signal", name, self._columns)
        return np.array(self._columns[name])
