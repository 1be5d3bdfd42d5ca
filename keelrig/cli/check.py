from typing import TYPE_CHECKING, Annotated

import typer

from keelrig.cli import _options as flags

if TYPE_CHECKING:
    from keelrig.hil.rig import Rig


def command(
    rig: flags.RigName,
    live: Annotated[bool, typer.Option("--live", help="Also listen to the boards, and probe them gently.")] = False,
    overrides: flags.Overrides = None,
    defects: flags.Defects = None,
) -> None:
    """Check a rig file: bus load, unbound signals, ranges and plans. With --live, check its boards too."""
    from keelrig.hil.machine import describe_machine
    from keelrig.hil.plan import plan_cases
    from keelrig.rigs.checking.review import review

    # Sensor noise would hide a board's answer to a small step.
    loaded = flags.load_rig(rig, [*(overrides or ()), *(["noise=false"] if live else [])], defects)
    if live:
        print("\n".join(review(loaded)), flush=True)
        _check_live(loaded)
    else:
        try:
            print("\n".join(review(loaded)), flush=True)
            for plan in loaded.config.plans:
                plan_cases(loaded, plan)
            print("\n".join(describe_machine(loaded)))
        finally:
            loaded.plant.close()
    print(f"{loaded.name}: ok")


def _check_live(rig: "Rig") -> None:
    import asyncio

    from keelrig.cli._running import aborting_on_signal
    from keelrig.hil.session import Options, Session
    from keelrig.rigs.checking.live import check_live

    session = Session(rig, "check", Options(record=False))
    with aborting_on_signal(session) as caught:
        found = asyncio.run(check_live(session))
    if caught:
        raise typer.Exit(128 + caught[0])
    for line in (*found.observations, *found.problems):
        print(line)
    if found.problems:
        print(f"{rig.name}: not ok")
        raise typer.Exit(1)
