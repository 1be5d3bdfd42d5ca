"""The regulator's step, and its rigs in lockstep."""

import time

from benchmarks import Figure, lockstep_speed
from keelrig.controllers.regulator.ports import Mode, RegulatorInputs
from keelrig.hil.rig import Rig
from keelrig.rigs import find_rig

STEPS = 20_000


def step_cost(fully_actuated):
    wired = Rig(find_rig("mini-ship-6dof")).wiring.boards["regulator"]
    board = wired.law(wired.parameters)
    inputs = RegulatorInputs._make([0.01] * len(RegulatorInputs._fields))._replace(
        mode=Mode.PATH, fully_actuated=fully_actuated, heartbeat=float("nan"), path_e=1, ground_surge=5, speed_order=5
    )
    began = time.process_time()
    for _ in range(STEPS):
        outputs = board.step(0.01, inputs)
    cost = (time.process_time() - began) / STEPS
    assert outputs.alarm == 0
    return cost * 1e6


def measure():
    yield Figure("Regulator step, thrust and steering", step_cost(0), "us", at_most=200)
    yield Figure("Regulator step, six forces", step_cost(1), "us", at_most=200)
    yield lockstep_speed("mini-ship", "waypoints", 50)
    yield lockstep_speed("mini-ship-6dof", "waypoints", 15)
    yield lockstep_speed("mini-ship-6dof", "seaway", 15)
