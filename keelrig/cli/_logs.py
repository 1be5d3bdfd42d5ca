"""Opening a log of any kind, by what it holds."""

from pathlib import Path

from keelrig.analysis.tables.delimited import text_table
from keelrig.analysis.tables.parquet import parquet_table, run_table
from keelrig.analysis.tables.spreadsheet import spreadsheet_table
from keelrig.analysis.tables.table import LIMIT_MIB, Table, merged
from keelrig.cli import _options as flags
from keelrig.errors import InputError
from keelrig.files import SHIPPED, SHIPPED_PREFIX
from keelrig.io import logs
from keelrig.textfile import require_file


def _find(name: str) -> Path:
    return SHIPPED / name.removeprefix(SHIPPED_PREFIX) if name.startswith(SHIPPED_PREFIX) else Path(name)


class LogReader:
    """Takes the parameters that say how to read: a workbook's `sheet`, and a CAN log's `dbc`."""

    def __init__(self, params: list[str] | None) -> None:
        texts = flags.texts(params, "-p")
        self._sheet, self._dbc = texts.get("sheet"), _find(texts["dbc"]) if "dbc" in texts else None
        self.other_params = {k: v for k, v in flags.values(params, "-p").items() if k not in ("sheet", "dbc")}

    def open(self, name: str) -> tuple[Path, Table]:
        path = _find(name)
        try:
            return path, run_table(path) if path.is_dir() else self._table(path)
        except OSError as error:
            raise InputError(f"{name[:200]}: cannot be read: {error.strerror or error}") from None

    def _table(self, path: Path) -> Table:
        require_file(path, LIMIT_MIB)
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            return parquet_table(path)
        if magic == b"PK\x03\x04":
            return spreadsheet_table(path, self._sheet)
        if magic == b"\xd0\xcf\x11\xe0":
            raise InputError(f"{path}: an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
        if recording := logs.read_bus_log(path, self._dbc):
            return merged(str(path), *recording)
        return text_table(path)
