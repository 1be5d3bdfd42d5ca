"""A generating set's board: governor, voltage regulator, load sharing, synchroniser and protections."""

from keelrig.controllers.genset import defects  # noqa: F401  (importing registers them)
from keelrig.controllers.genset.board import Genset

BOARD = Genset
