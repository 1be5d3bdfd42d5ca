"""How every case begins: the boards are reset over their buses, and the plant waits until they are steady."""

from keelrig.hil.hosting import Host
from keelrig.hil.loop import Loop, Phase
from keelrig.hil.supervisor import failure
from keelrig.hil.wiring import RESET
from keelrig.plant.base import Start
from keelrig.signals import Role


def hold_at_start(loop: Loop, start: Start) -> None:
    loop.phase = Phase.HELD
    for slot, signal in enumerate(loop.rig.plant.signals):
        if signal.role in (Role.OUTPUT, Role.ACTUATOR):
            loop.values[slot] = signal.default
    loop.in_plant(lambda: loop.rig.plant.reset(start))


async def reset_and_settle(loop: Loop, host: Host, start: Start) -> None:
    rig, settings = loop.rig, loop.rig.config.loop
    hold_at_start(loop, start)
    resets = [c.binding.slot for board in rig.wiring.boards.values() for c in board.reads if c.port == RESET]
    for slot in resets:
        loop.values[slot] = 1
    try:
        await host.run_reset_commands()
        await loop.wait(None, settings.reset_s)
    finally:
        for slot in resets:
            loop.values[slot] = 0

    released, patience = loop.time, settings.settle_timeout_s
    if not await loop.wait(lambda: not loop.supervisor.not_heard_since(released), patience):
        silent = loop.supervisor.not_heard_since(released)
        reason = f"waited {patience:g} s for board {', '.join(silent)} to speak. Try: keelrig check --live"
        raise failure(f"{silent[0]}_alive", reason)
    await loop.wait(None, settings.settle_s)

    loop.phase, loop.settled = Phase.SETTLING, False
    if not await loop.wait(lambda: loop.settled, patience):
        raise failure("settled", f"waited {patience:g} s for the boards to hold the plant steady")
