"""A generating set: a turbocharged diesel, a fifth-order synchronous generator without saturation, and a breaker.

The diesel is per unit on its rated power, the generator on its rated apparent power. Phasors turn with the bus.
"""

import cmath
import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from keelrig.plant.compiled import equation
from keelrig.plant.electric_ship.elements import lag, state
from keelrig.plant.navigation import clamp
from keelrig.plant.record import Record, actuator, fault, output
from keelrig.settings import Fraction, NonNegative, Positive, Settings

FULL_RACK = 1.1
AIR_WITHOUT_BOOST, AIR_PER_BOOST = 0.5, 0.75
SLOWEST_DIVISOR = 0.1
FAST_METER_S, POWER_METER_S = 0.02, 0.1


class Genset(Settings):
    power_kw: Positive
    voltage_v: Positive
    frequency_hz: Positive
    power_factor: Annotated[float, Field(gt=0, lt=1)] = 0.8
    inertia_s: Positive = 1.5  # H
    friction: Fraction = 0.08
    fuel_g_kwh: Positive = 190.0
    rack_s: Positive = 0.05
    firing_delay_s: Annotated[float, Field(ge=0, le=0.2)] = 0.04
    turbocharger_s: Positive = 2.0
    xd: Positive = 1.6
    xq: Positive = 0.9
    xd1: Positive = 0.25
    x2: Positive = 0.18
    ra: NonNegative = 0.005
    td1_s: Positive = 3.5
    td2_s: Positive = 0.04
    tq2_s: Positive = 0.1
    exciter_s: Positive = 0.1
    excitation_ceiling: Positive = 6.0
    closing_s: NonNegative = 0.07

    @model_validator(mode="after")
    def _reactances_fall(self) -> Self:
        if not (self.xd >= self.xd1 >= self.x2 and self.xq >= self.x2):
            raise ValueError("expected xd >= xd1 >= x2, and xq >= x2")
        return self

    @property
    def rated_power(self) -> float:
        return 1e3 * self.power_kw

    @property
    def apparent_power(self) -> float:
        return self.rated_power / self.power_factor

    @property
    def rated_reactive_power(self) -> float:
        return self.apparent_power * math.sqrt(1 - self.power_factor**2)

    @property
    def rated_current(self) -> float:
        return self.apparent_power / (math.sqrt(3) * self.voltage_v)


class GensetSignals(Record):
    frequency: float = output("Hz", "the set's speed, as its frequency")
    voltage: float = output("V", "at the terminals, line to line", shown="kV")
    power: float = output("W", "delivered to the bus")
    reactive_power: float = output("var", "delivered to the bus", shown="kvar")
    current: float = output("A", "stator current")
    phase_angle: float = output("rad", "by which the set leads the bus")
    breaker: float = output("1", "1 closed", event=True)
    load: float = output("pu", "power over rated power")
    boost: float = output("pu", "charge-air pressure")
    fuel_flow: float = output("kg/s", "fuel injected")
    rack_command: float = actuator("pu", "fuel rack; 1 gives rated power")
    excitation_command: float = actuator("pu", "exciter input; 1 gives rated voltage at no load")
    breaker_command: float = actuator("1", "1 closes the breaker and keeps it closed")
    fuel_valve: float = actuator("1", "0 shuts the engine down, wherever its rack is")
    trip: float = fault("the engine's safety system opens the breaker and shuts off the fuel")
    fuel_loss: float = fault("no fuel reaches the engine")
    excitation_loss: float = fault("the exciter gives nothing")
    stuck_rack: float = fault("the rack stays where it is")
    runaway: float = fault("the rack goes to full fuel and stays there")


class GensetState(Record):
    speed: float = state("om")
    rack: float = state("fuel rack")
    boost: float = state("p")
    angle: float = state("th, in rad")
    field: float = state("Efd")
    eq1: float = state("transient voltage")
    eq2: float = state("sub-transient voltage, q axis")
    ed2: float = state("sub-transient voltage, d axis")
    closed: float = state("1 on the bus")
    closing_for: float = state("seconds since the command to close")
    injected: float = state("fuel flow")
    current: float = state("|I|")
    metered_speed: float = state("om, through its transducer")
    metered_voltage: float = state("terminal voltage, likewise")
    metered_power: float = state("P, likewise")
    metered_reactive: float = state("Qg, likewise")
    eased: float = state("1 while the set is kept on the bus for a board that is being eased in")
    rack_assist: float = state("added to the rack command meanwhile")
    field_assist: float = state("added to the excitation command meanwhile")


@equation
def admittance(genset: Genset) -> complex:
    return 1 / complex(genset.ra, genset.x2)  # yg


@equation
def _rotor(x: GensetState) -> complex:
    return complex(math.sin(x.angle), -math.cos(x.angle))  # exp(j (th - pi/2))


@equation
def source_voltage(x: GensetState) -> complex:
    return complex(x.ed2, x.eq2) * _rotor(x)  # E


@equation
def step_breaker(genset: Genset, s: GensetSignals, x: GensetState, dt: float) -> None:
    x.closing_for = x.closing_for + dt if s.breaker_command > 0.5 and not s.trip else 0.0
    x.closed = 1.0 if x.closing_for and (x.closed or x.closing_for >= genset.closing_s) else 0.0


@equation
def step_generator(genset: Genset, s: GensetSignals, x: GensetState, bus: complex, slip: float, dt: float) -> float:
    """Returns the air-gap power, per unit of the diesel."""
    rotor, source = _rotor(x), source_voltage(x)
    current = (source - bus) * admittance(genset) * x.closed
    axes = current * rotor.conjugate()  # Id + j Iq
    command = clamp(s.excitation_command + x.field_assist, 0.0, genset.excitation_ceiling)
    x.field = lag(x.field, 0.0 if s.excitation_loss else command, genset.exciter_s, dt)
    x.eq1 = lag(x.eq1, x.field - (genset.xd - genset.xd1) * axes.real, genset.td1_s, dt)
    x.eq2 = lag(x.eq2, x.eq1 - (genset.xd1 - genset.x2) * axes.real, genset.td2_s, dt)
    x.ed2 = lag(x.ed2, (genset.xq - genset.x2) * axes.imag, genset.tq2_s, dt)
    x.angle = (x.angle + dt * math.tau * genset.frequency_hz * slip) % math.tau

    delivered = bus * current.conjugate()
    x.current = abs(current)
    x.metered_voltage = lag(x.metered_voltage, abs(bus if x.closed else source), FAST_METER_S, dt)
    x.metered_power = lag(x.metered_power, delivered.real / genset.power_factor, POWER_METER_S, dt)
    x.metered_reactive = lag(x.metered_reactive, delivered.imag, POWER_METER_S, dt)
    return (source * current.conjugate()).real / genset.power_factor


@equation
def step_diesel(genset: Genset, s: GensetSignals, x: GensetState, earlier_rack: float, power: float, dt: float) -> None:
    """`earlier_rack` is the rack one firing delay ago. There is no starter: the engine runs up on its governor."""
    if not s.stuck_rack:
        command = FULL_RACK if s.runaway else clamp(s.rack_command + x.rack_assist, 0.0, FULL_RACK)
        x.rack = lag(x.rack, command, genset.rack_s, dt)
    fuelled = (s.fuel_valve > 0.5 or x.eased != 0) and not (s.trip or s.fuel_loss)
    burnt = min(earlier_rack, AIR_WITHOUT_BOOST + AIR_PER_BOOST * x.boost) * fuelled  # f
    x.boost = lag(x.boost, burnt * x.speed, genset.turbocharger_s, dt)
    torque = (1 + genset.friction) * burnt - genset.friction * x.speed - power / max(x.speed, SLOWEST_DIVISOR)
    x.speed = max(x.speed + dt * torque / (2 * genset.inertia_s), 0.0)
    x.injected = x.rack * x.speed * fuelled
    x.metered_speed = lag(x.metered_speed, x.speed, FAST_METER_S, dt)


@equation
def start_genset(genset: Genset, x: GensetState, delivered: complex) -> None:
    """Steady on a bus at rated voltage and frequency. `delivered` is the complex power."""
    current = delivered.conjugate()
    x.angle = cmath.phase(1 + complex(genset.ra, genset.xq) * current)
    source = 1 + current / admittance(genset)
    in_rotor, direct_current = source / _rotor(x), (current / _rotor(x)).real
    x.ed2, x.eq2 = in_rotor.real, in_rotor.imag
    x.eq1 = x.eq2 + (genset.xd1 - genset.x2) * direct_current
    x.field = x.eq1 + (genset.xd - genset.xd1) * direct_current
    power = (source * delivered).real / genset.power_factor
    x.rack = x.boost = x.injected = (genset.friction + power) / (1 + genset.friction)
    x.speed = x.metered_speed = x.metered_voltage = x.closed = 1.0
    x.metered_power, x.metered_reactive = delivered.real / genset.power_factor, delivered.imag
    x.current = abs(current)


@equation
def show_genset(genset: Genset, s: GensetSignals, x: GensetState, bus: complex) -> None:
    s.frequency, s.voltage = x.metered_speed * genset.frequency_hz, x.metered_voltage * genset.voltage_v
    s.power, s.reactive_power = x.metered_power * genset.rated_power, x.metered_reactive * genset.apparent_power
    s.load, s.current, s.boost, s.breaker = x.metered_power, x.current * genset.rated_current, x.boost, x.closed
    s.phase_angle = 0.0 if x.closed else cmath.phase(source_voltage(x) * bus.conjugate())
    s.fuel_flow = x.injected * genset.power_kw * genset.fuel_g_kwh / 3.6e6
