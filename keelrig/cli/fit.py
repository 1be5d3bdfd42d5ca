from typing import Annotated

from typer import Argument, Exit, Option

from keelrig.cli import _options as flags
from keelrig.cli.analyze import Columns


def command(
    logs: Annotated[list[str], Argument(metavar="LOG", help="Zigzags or turns, in any form that analyze reads.")],
    unseen: Annotated[
        list[str] | None,
        Option("--predict", metavar="LOG", help="A further log, to test the vessel and not to fit it."),
    ] = None,
    params: flags.Params = None,
    columns: Columns = None,
    out: flags.Out = None,
) -> None:
    """Fit a Nomoto vessel to trial logs, and write a rig that runs it."""
    from keelrig.analysis.fitting.fit import fit
    from keelrig.analysis.trials.outcome import write_folder
    from keelrig.cli._logs import LogReader
    from keelrig.cli._output import EXIT_STATUS, print_result

    reader = LogReader(params)
    fitted, predicted = ([reader.open(log) for log in names] for names in (logs, unseen or ()))
    result = fit(fitted, predicted, reader.other_params, flags.texts(columns, "--column"))
    print_result(result, folder := write_folder(result, out))
    print(f"next: keelrig run {folder / 'rig.toml'} acceptance --clock lockstep")
    raise Exit(EXIT_STATUS[result.verdict])
