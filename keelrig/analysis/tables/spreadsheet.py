"""Reading an Excel workbook, as the text that it would be saved as."""

import io
import warnings
import zipfile
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from keelrig.analysis.tables.delimited import delimited_table
from keelrig.analysis.tables.table import MOST_COLUMNS, Table
from keelrig.errors import InputError, unknown
from keelrig.textfile import MIB

UNPACKED_LIMIT_MIB = 512
SHEET_ROWS = 1 << 20


def spreadsheet_table(path: Path, sheet: str | None) -> Table:
    try:
        texts = _sheets(path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, the XML or the library
        raise InputError(f"{path}: not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV.") from None
    if sheet is not None and sheet not in texts:
        raise unknown("sheet", sheet, texts, str(path))
    chosen = sheet or max(texts, key=lambda title: len(texts[title]), default="")
    table = delimited_table(str(path), lambda: io.StringIO(texts.get(chosen, "")))
    if sheet is None and sum(bool(text.strip()) for text in texts.values()) > 1:
        table.notes.append(f"Read the largest sheet, {chosen!r}. -p sheet= chooses another.")
    return table


def _sheets(path: Path) -> dict[str, str]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_MIB * MIB:
            raise InputError(f"{path}: unpacks to over the limit of {UNPACKED_LIMIT_MIB} MiB. Save it as CSV.")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        return {sheet.title: _text(sheet) for sheet in openpyxl.load_workbook(file, True, data_only=True).worksheets}


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()
    rows = ["\t".join(map(_cell, row[:MOST_COLUMNS])) for row in islice(sheet.values, SHEET_ROWS) if row]
    width = max((row.count("\t") for row in rows), default=0)
    return "".join(row + "\t" * (width - row.count("\t")) + "\n" for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, datetime | time):
        return f"{value:%H:%M:%S.%f}"
    if isinstance(value, timedelta):
        return _cell(datetime.min + value % timedelta(days=1))
    return "" if value is None else " ".join(str(value).replace('"', "").split())
