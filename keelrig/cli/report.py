from keelrig.cli import _options as flags


def command(run: flags.RunFolder) -> None:
    """Write a run's report again, recovering its samples if it was killed."""
    from keelrig.analysis.result import Result
    from keelrig.analysis.run_folder import complete
    from keelrig.cli._output import print_result
    from keelrig.errors import InputError

    try:
        complete(run)
    except (OSError, ValueError) as error:
        raise InputError(f"{run}: cannot complete this run: {error}") from None
    print_result(Result.read(run), run)
