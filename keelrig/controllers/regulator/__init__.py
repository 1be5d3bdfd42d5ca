"""The position-path regulator, after Pshikhopov and Medvedev: one law for any vessel, given a nominal model of it."""

from keelrig.controllers.regulator.board import Regulator

BOARD = Regulator
