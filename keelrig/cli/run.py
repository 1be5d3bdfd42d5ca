from keelrig.cli import _options as flags


def command(
    rig: flags.RigName,
    plan: flags.PlanName,
    clock: flags.Clock = flags.ClockName.REALTIME,
    params: flags.Params = None,
    overrides: flags.Overrides = None,
    defects: flags.Defects = None,
    faults: flags.Faults = None,
    seed: flags.Seed = 0,
    mqtt: flags.Mqtt = None,
    out: flags.Out = None,
) -> None:
    """Run a sequence or a plan, and give its verdict."""
    from keelrig.cli._running import run_to_exit
    from keelrig.hil.lean_imports import import_leanly
    from keelrig.hil.plan import plan_cases, plan_title
    from keelrig.hil.session import Options, Session

    import_leanly()
    loaded = flags.load_rig(rig, overrides, defects)
    cases = plan_cases(loaded, plan, flags.values(params, "-p"), faults or ())
    run_to_exit(Session(loaded, plan_title(plan), Options(clock.value, seed, mqtt, out), cases))
