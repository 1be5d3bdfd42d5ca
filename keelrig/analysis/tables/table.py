"""What every reader of a table gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from keelrig.errors import InputError
from keelrig.signals import Floats

LIMIT_MIB = 8192
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Table:
    name: str
    labels: Sequence[str]
    """Each column's name, with its unit where the file gives one. Empty where there is no header."""
    read: Callable[[Sequence[int]], list[Floats]]
    """Columns by position. NaN is an empty cell, and a clock time is in seconds."""
    examples: Sequence[str] = ()
    """An early cell of each column, as it was written."""
    notes: list[str] = field(default_factory=list)

    def example(self, position: int) -> str:
        return self.examples[position] if self.examples else ""


def require_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{name}: over the limit of {MOST_ROWS:,} rows. Cut out the manoeuvre.")


def merged(name: str, columns: Mapping[str, tuple[Floats, Floats]], notes: list[str]) -> Table:
    """One table from columns that each have their own times, as on a bus."""
    time = np.unique(np.concatenate([times for times, _ in columns.values()]))
    sources = list(columns.values())

    def column(position: int) -> Floats:
        if position == 0:
            return time
        times, values = sources[position - 1]
        spread = np.full(len(time), np.nan)
        spread[np.searchsorted(time, times)] = values
        return spread

    return Table(name, ["time [s]", *columns], lambda positions: [column(at) for at in positions], notes=notes)
