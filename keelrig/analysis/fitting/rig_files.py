"""The files of a rig for a fitted vessel: the steering board on CAN, with gains to start from."""

import math
from typing import Any

import tomlkit

from keelrig.analysis.fitting.identification import Drift
from keelrig.analysis.fitting.samples import FitParams
from keelrig.nomoto import Steering
from keelrig.settings import FORMAT

USUAL_SLENDERNESS = 6.0
HEADING_KP, DAMPING = 3.0, 1.2
SERVO_S = 0.1


def vessel_table(
    ship: Steering, drift: Drift | None, params: FitParams, speed: float, rudder_rate: float, fastest: float
) -> dict[str, Any]:
    """The rates are without dimension, as `ship` is."""
    length = params.length()
    unit_s = length / speed
    t1 = math.copysign(1 / max(abs(ship.stability), 1e-4), ship.stability)
    yaw = {
        "gain_per_s": ship.power * t1 / unit_s,
        "t1_s": t1 * unit_s,
        "t2_s": min(ship.lag, 0.999 * abs(t1)) * unit_s,
        "t3_s": ship.lead * unit_s,
        "cubic_s2": ship.cubic * t1 * unit_s**2,
        "rudder_offset_deg": math.degrees(ship.offset),
        "fastest_deg_s": math.degrees(fastest / unit_s),
    }
    return {
        "model": "nomoto",
        "length_m": length,
        "beam_m": params.beam_m or length / USUAL_SLENDERNESS,
        "service_speed_m_s": speed,
        "scale": params.scale,
        **(drift._asdict() if drift else {}),
        "yaw": yaw,
        "steering_gear": {"rate_deg_s": math.degrees(rudder_rate / unit_s)},
    }


def rig_files(name: str, vessel: dict[str, Any], ship: Steering, zigzags: list[float]) -> dict[str, str]:
    """The plan has zigzags at the angles given, and a change of heading."""
    unit_s, gear_rate = vessel["length_m"] / vessel["service_speed_m_s"], vessel["steering_gear"]["rate_deg_s"]
    # Poles placed on the first-order model: r' + r / T = (K / T) delta.
    frequency = math.sqrt(ship.power * HEADING_KP)
    gains = {
        "heading_kp": HEADING_KP,
        "heading_ki": HEADING_KP * frequency / 15 / unit_s,
        "heading_kd": max(2 * DAMPING * frequency - ship.stability, 0.1) / ship.power * unit_s,
        "rudder_kp": min(1 / (math.radians(gear_rate) * SERVO_S), 200.0),
    }
    filter_s = unit_s / 60
    settable = {
        term: {"set": f"steering_set_heading_{term}", "in_use": f"steering_heading_{term}"}
        | {"low": gains[f"heading_{term}"] / 20, "high": gains[f"heading_{term}"] * 5}
        for term in ("kp", "ki", "kd")
    }
    loop = {
        "set_point": "steering_heading_order",
        "measurement": "heading",
        "rate": "yaw_rate",
        "command": "rudder_command",
        "orders": {"steering_mode": 2},
        "derivative_filter_s": filter_s,
        "band_hz": [0.05 * frequency / unit_s, 2 * frequency / unit_s],
        "step": "3 deg",
        "step_s": min(15 / frequency * unit_s, 3600.0),
        "command_swing": "18 deg",
        "command_rate": f"{0.95 * gear_rate:.3g} deg/s",
        "gains": settable,
    }
    rig = {
        "name": name,
        "description": "A Nomoto vessel, fitted to trial logs",
        "include": ["keelrig:parts/steering.toml"],
        "vessel": {"file": "vessel.toml"},
        "buses": {"can": {"type": "can", "interface": "hub", "bitrate": 500_000, "dbc": "keelrig:buses/steering.dbc"}},
        "boards": {"steering": {"parameters": gains | {"integral_band_deg": 3.0, "derivative_filter_s": filter_s}}},
        "loops": {"heading": loop},
        "safe": {"steering_mode": 0},
        "plans": {"acceptance": "acceptance.toml"},
    }
    cases: list[dict[str, Any]] = [{"sequence": "zigzag", "params": {"angle_deg": angle}} for angle in zigzags]
    plan = {"cases": [*cases, {"sequence": "heading-step", "params": {"step_deg": 10}}]}
    return {"rig.toml": _toml(rig), "vessel.toml": _toml(vessel), "acceptance.toml": _toml(plan)}


def _toml(table: dict[str, Any]) -> str:
    return tomlkit.dumps({"format": FORMAT} | _rounded(table))


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.5g}") if isinstance(value, float) else value
