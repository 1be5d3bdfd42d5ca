from pathlib import Path
from typing import Annotated

from typer import Argument

from keelrig.cli import _options as flags

MOST_DIFFERENCES = 12


def command(
    runs: Annotated[list[Path], Argument(metavar="RUN", help="Two or more runs' folders. The first is the reference.")],
    out: flags.Out = None,
) -> None:
    """Set runs' metrics side by side, and overlay their plots."""
    from keelrig.analysis.comparison import Comparison
    from keelrig.analysis.report.overlay import comparison_html
    from keelrig.analysis.run_folder import make_folder, replace_file
    from keelrig.cli._output import print_table
    from keelrig.errors import InputError

    comparison = Comparison(runs)
    try:
        html = comparison_html(comparison)
        replace_file(page := make_folder(out, "compare") / "report.html", html.encode())
    except (OSError, ValueError) as error:
        raise InputError(f"cannot make the comparison's page: {error}") from None

    listed = [(run.letter, str(run.folder), run.result.rig, run.result.verdict) for run in comparison.runs]
    print_table("Runs", ("run", "folder", "rig", "verdict"), listed)
    if differences := comparison.differences:
        more = f" ({MOST_DIFFERENCES} of {len(differences)}; the page has all)" * (len(differences) > MOST_DIFFERENCES)
        letters = [run.letter for run in comparison.runs]
        print_table(f"What differs in the set-up{more}", ["key", *letters], differences[:MOST_DIFFERENCES])
    for match in comparison.matches:
        print_table(match.title, comparison.headings, match.rows)
    print(f"\nreport: {page}")
