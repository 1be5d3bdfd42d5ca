from typing import Annotated

from typer import Argument, Exit, Option

from keelrig.cli import _options as flags

Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="QUANTITY=NAME|POSITION[:UNIT]", help="Say which column holds what: heading=4:deg."),
]


def command(
    log: Annotated[
        str,
        Argument(metavar="LOG|RUN", help="A run's folder; a text, .xlsx or Parquet table; an NMEA 0183 or CAN log."),
    ],
    kind: Annotated[
        str, Argument(metavar="zigzag|turning-circle|stopping|pivot|turning-diagram", help="What to find.")
    ],
    params: flags.Params = None,
    columns: Columns = None,
    out: flags.Out = None,
) -> None:
    """Judge a logged trial as a run is judged. Give the ship's length with -p length_m=."""
    from keelrig.analysis.trials.analyses import analyze, check_request
    from keelrig.analysis.trials.outcome import write_folder
    from keelrig.cli._logs import LogReader
    from keelrig.cli._output import EXIT_STATUS, print_result
    from keelrig.hil.lean_imports import import_leanly

    import_leanly(("pint",))
    reader = LogReader(params)
    check_request(kind, reader.other_params)
    result, trials = analyze(*reader.open(log), kind, reader.other_params, flags.texts(columns, "--column"))
    print_result(result, write_folder(result, out, trials))
    raise Exit(EXIT_STATUS[result.verdict])
