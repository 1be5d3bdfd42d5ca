from keelrig.cli import _options as flags


def command(rig: flags.RigName, overrides: flags.Overrides = None) -> None:
    """Check a rig file and its plans, and give each bus's load."""
    from keelrig.hil.plan import plan_cases

    loaded = flags.load_rig(rig, overrides)
    for plan in loaded.config.plans:
        plan_cases(loaded, plan)
    for name, survey in loaded.surveys.items():
        print(f"bus {name}" + ("" if survey.load is None else f": load {survey.load:.0%}"))
        for note in survey.notes:
            print(f"  {note}")
    print(f"{loaded.name}: ok")
