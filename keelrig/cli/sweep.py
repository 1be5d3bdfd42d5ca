from pathlib import Path
from typing import Annotated

from typer import Option

from keelrig.cli import _options as flags

_VARY = (
    "A parameter, a key of the rig file or a fault (can:delay), over a list 1,2,4, a range FIRST..LAST:COUNT, "
    "or draws from 'uniform(LOW,HIGH)', 'loguniform(LOW,HIGH)' or 'normal(MEAN,DEVIATION)'."
)
_MARGIN = "Find how far KEY can go while the plan still passes, such as can:delay=0..500ms."
_SAMPLES = "Run each point of the grid N times, with new draws and new noise."


def command(
    rig: flags.RigName,
    plan: flags.PlanName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=VALUES", help=_VARY)] = None,
    samples: Annotated[int | None, Option(metavar="N", min=1, help=_SAMPLES)] = None,
    margin: Annotated[str | None, Option(metavar="KEY=SAFE..WORST", help=_MARGIN)] = None,
    jobs: Annotated[int | None, Option(metavar="N", min=1, max=256, help="Processes. By default, one a core.")] = None,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")] = None,
    resume: Annotated[Path | None, Option(metavar="DIR", help="Go on with the sweep in this folder.")] = None,
    clock: Annotated[flags.ClockName | None, Option(help="By default lockstep, unless a board is physical.")] = None,
    params: flags.Params = None,
    overrides: flags.Overrides = None,
    defects: flags.Defects = None,
    faults: flags.Faults = None,
    seed: flags.Seed = 0,
    mqtt: Annotated[str, Option(hidden=True)] = "off",
    out: flags.Out = None,
) -> None:
    """Run a plan over a grid or random draws, or find its margin."""
    from keelrig.cli._sweeping import choose_workers, sweep_to_exit
    from keelrig.errors import InputError
    from keelrig.sweep.design import Design
    from keelrig.sweep.job import Job
    from keelrig.sweep.variables import parse_margin, parse_variable

    if mqtt != "off":
        raise InputError("--mqtt: a sweep's runs keep only their results, so there is nothing to publish")
    if resume and out and resume.resolve() != out.resolve():
        raise InputError("--resume goes on in its own folder: drop --out")
    given = (flags.texts(params, "-p"), flags.texts(overrides, "--set"), flags.texts(defects, "--defect"))
    base = Job(rig, plan, "lockstep", *given, tuple(faults or ()), seed)
    variables, searched = list(map(parse_variable, vary or ())), None if margin is None else parse_margin(margin)
    design = Design(base, variables, samples, searched, clock.value if clock else None)
    sweep_to_exit(design, choose_workers(design, jobs, cluster), out, resume)
