"""The full-scale KVLCC2 plant alone, beside ShipMMG with the same coefficients."""

import math
import timeit
from functools import partial

import numpy as np
from shipmmg import mmg_3dof

from benchmarks import Figure
from keelrig.hil.rig import Rig
from keelrig.plant.base import Start
from keelrig.plant.mmg import self_propulsion
from keelrig.rigs import find_rig

TURN_S = 1000
ACCURACY_M = 0.1


def seconds(work, number):
    return min(timeit.repeat(work, number=number, repeat=5)) / number


def shipmmg(ship):
    """`solve(times, rudder angles, **solver options)`"""
    h, p, r = ship.hull, ship.propeller, ship.rudder
    basic = mmg_3dof.Mmg3DofBasicParams(
        *(h.length_m, h.beam_m, h.draught_m, h.centre_of_gravity_m, p.diameter_m, h.mass),
        *(h.mass * (h.gyration * h.length_m) ** 2, r.area_m2, p.diameter_m / r.height_m),
        *(h.surge_mass - h.mass, h.sway_mass - h.mass, h.added_yaw * h.force_scale * h.length_m**3),
        *(r.lift_slope, r.wake_ratio, r.drag_deduction, r.position * h.length_m, r.hull_share),
        *(r.hull_share_position * h.length_m, r.straightening_negative, r.straightening_positive),
        *(r.inflow_position, r.race_factor, p.thrust_deduction, p.wake, p.position),
    )
    derivatives = "r0 xvv xvr xrr xvvvv yv yr yvvv yvvr yvrr yrrr nv nr nvvv nvvr nvrr nrrr"
    forces = mmg_3dof.Mmg3DofManeuveringParams(p.k0, p.k1, p.k2, *(getattr(h, name) for name in derivatives.split()))
    revolutions = self_propulsion(h, p, ship.service_speed_m_s)

    def solve(times, angles, **options):
        shaft = [revolutions] * len(times)
        return mmg_3dof.simulate_mmg_3dof(basic, forces, times, angles, shaft, u0=ship.service_speed_m_s, **options)

    return solve


def our_turn(step_s):
    plant = Rig(find_rig("kvlcc2"), {"vessel.substep_s": step_s}).plant
    names = [signal.name for signal in plant.signals]
    initial = plant.values.copy()
    initial[names.index("rudder_valve")] = 1

    def turn():
        plant.values[:] = initial
        plant.reset(Start())
        for _ in range(round(TURN_S / step_s)):
            plant.step(step_s)
        return plant.values[[names.index("north"), names.index("east")]]

    return turn


def fastest_accurate(turns, converged):
    """The least time among the settings that end within ACCURACY_M of that same model's converged solution."""
    exact = converged()
    return min(seconds(turn, 1) for turn in turns if math.dist(turn(), exact) < ACCURACY_M)


def measure():
    plant = Rig(find_rig("kvlcc2")).plant
    solve, gear = shipmmg(plant.parameters), plant.parameters.steering_gear
    plant.reset(Start())
    plant.values[[signal.name for signal in plant.signals].index("rudder_valve")] = 1
    ours = seconds(partial(plant.step, 0.01), 20_000)
    theirs = seconds(partial(solve, [0, 0.01], [gear.limit] * 2), 100)
    peer = f"ShipMMG: {theirs * 1e6:.0f} us"
    yield Figure("A 10 ms plant step, called from Python", ours * 1e6, "us", at_most=round(theirs * 1e4, 1), peer=peer)

    times = np.arange(TURN_S + 1.0)

    def their_turn(method, rtol):
        return solve(times, np.minimum(gear.rate * times, gear.limit), method=method, rtol=rtol, atol=rtol / 1e3).y[
            3:5, -1
        ]

    settings = [(method, 10.0**-digits) for method in ("RK45", "LSODA") for digits in range(3, 9)]
    theirs = fastest_accurate(
        [partial(their_turn, *setting) for setting in settings], partial(their_turn, "RK45", 1e-11)
    )
    ours = fastest_accurate([our_turn(step_s) for step_s in (5, 2, 1, 0.5, 0.1)], our_turn(0.01))
    name = f"A {TURN_S} s turn, open loop, to {ACCURACY_M} m"
    yield Figure(name, ours * 1e3, "ms", at_most=round(theirs * 1e3, 1), peer=f"ShipMMG: {theirs * 1e3:.1f} ms")
