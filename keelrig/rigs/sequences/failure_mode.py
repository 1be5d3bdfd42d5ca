import math
from collections.abc import Callable, Mapping
from typing import Any

from keelrig.errors import InputError
from keelrig.hil.bench import Bench
from keelrig.hil.condition import Condition, parse_conditions
from keelrig.hil.fault_spec import parse_fault
from keelrig.hil.rig import Rig
from keelrig.hil.sequence import sequence
from keelrig.settings import NonNegative, Positive


def _refusal(rig: Rig, params: Mapping[str, Any]) -> str | None:
    if not (params["fault"] and params["safe"].strip(", ")):
        return 'it needs a fault and a safe state, such as fault="heading:not-available" and safe="steering_alarm=1"'
    if "@" in params["fault"]:
        return "the fault takes no times: after_s, within_s and hold_s give them"
    if params["start"] and params["start"] not in rig.plant.conditions:
        return f"its vessel starts {' or '.join(rig.plant.conditions)}, not {params['start']!r}"
    try:
        parse_fault(params["fault"], rig, "fault")
        for key in ("safe", "recovered"):
            parse_conditions(params[key], rig.table, key)
        for key in ("orders", "acknowledge"):
            _orders(rig, params[key], key)
    except InputError as error:
        return str(error)
    return None


@sequence(metrics=("reaction_s", "unsafe_s", "recovery_s"), refuse=_refusal)
async def failure_mode(
    bench: Bench,
    fault: str,
    safe: str,
    recovered: str = "",
    start: str = "",
    orders: str = "",
    acknowledge: str = "",
    after_s: NonNegative = 1,
    within_s: Positive = 1,
    hold_s: Positive = 2,
    recover_s: Positive = 2,
) -> None:
    """Inject a fault. The boards must reach a safe state, stay in it, and recover once the fault has gone."""
    safe_state = parse_conditions(safe, bench.rig.table, "safe")
    recovered_state = parse_conditions(recovered, bench.rig.table, "recovered")
    for name in dict.fromkeys(condition.signal.name for condition in safe_state + recovered_state):
        bench.plot(name, name)
    await bench.start(start or None)
    bench.set(**_orders(bench.rig, orders, "orders"))
    await bench.hold(after_s)
    if _all_hold(bench, safe_state)():
        bench.fail("working_before_fault", f"{safe} held before the fault began, so the fault showed nothing")

    bench.mark("fault")
    injected = bench.inject(fault)
    if not await _reaches(bench, "reaction_s", safe_state, within_s, f"no safe state after {fault}"):
        return
    is_safe, held_until = _all_hold(bench, safe_state), bench.time + hold_s
    lapsed = await bench.happens(lambda: not is_safe(), within_s=hold_s)
    hint = f"the safe state did not last: {_unmet(bench, safe_state)}"
    bench.check("unsafe_s", max(held_until - bench.time, bench.period) * lapsed, "s", high=0, hint=hint)
    if recovered_state:
        bench.mark("cleared")
        injected.clear()
        if acknowledge:
            await bench.hold(within_s)  # a board can accept it only when it has seen the fault go
            bench.set(**_orders(bench.rig, acknowledge, "acknowledge"))
        await _reaches(bench, "recovery_s", recovered_state, recover_s, "no recovery after the fault had gone")


def _orders(rig: Rig, text: str, where: str) -> dict[str, float]:
    orders = parse_conditions(text, rig.table, where)
    for order in orders:
        rig.settable_slot(order.signal.name, where)
        if order.relation != "=":
            raise InputError(f"{where}: expected NAME=VALUE, not {order.text!r}")
    return {order.signal.name: order.level for order in orders}


def _all_hold(bench: Bench, state: list[Condition]) -> Callable[[], bool]:
    return lambda: all(condition.holds(bench[condition.signal.name]) for condition in state)


def _unmet(bench: Bench, state: list[Condition]) -> str:
    values = [(condition, bench[condition.signal.name]) for condition in state]
    return "; ".join(f"expected {c.text}, found {c.signal.show(value)}" for c, value in values if not c.holds(value))


async def _reaches(bench: Bench, metric: str, state: list[Condition], limit_s: float, complaint: str) -> bool:
    began = bench.time
    # Waiting past the limit tells a slow board from one that never reacts.
    reached = await bench.happens(_all_hold(bench, state), within_s=2 * limit_s)
    hint = "too slow" if reached else f"{complaint}: {_unmet(bench, state)}"
    bench.check(metric, round(bench.time - began, 6) if reached else math.nan, "s", high=limit_s, hint=hint)
    return reached
