from typing import Annotated

from typer import Argument

from keelrig.cli import _options as flags


def command(
    rig: flags.RigName,
    loop: Annotated[str, Argument(metavar="LOOP", help="A loop that the rig declares. `keelrig list RIG` names them.")],
    clock: flags.Clock = flags.ClockName.REALTIME,
    params: flags.Params = None,
    overrides: flags.Overrides = None,
    defects: flags.Defects = None,
    faults: flags.Faults = None,
    seed: flags.Seed = 0,
    mqtt: flags.Mqtt = None,
    out: flags.Out = None,
) -> None:
    """Find better gains for a loop, try them on the board, and save them."""
    from keelrig.cli._running import run_to_exit
    from keelrig.hil.plan import plan_cases
    from keelrig.hil.session import Options, Session

    loaded = flags.load_rig(rig, overrides, defects)
    cases = plan_cases(loaded, "tune", flags.values(params, "-p") | {"loop": loop}, faults or ())
    run_to_exit(Session(loaded, f"tune-{loop}", Options(clock.value, seed, mqtt, out), cases))
