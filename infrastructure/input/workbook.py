"""The sheets of an Excel or OpenDocument workbook, with each cell as text."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.input.notes import Notes
from infrastructure.input.spreadsheet import Number
from infrastructure.input.text import name_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls and anything with a password

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # the name of the part that holds a protected .xlsx


def read_sheets(path: Path, content: bytes, only: str | None, notes: Notes) -> dict[str, list[list[str]]]:
    """The visible sheets, or the one that is named. Rows count from the top of the sheet."""
    with _as_bad_input(path, content), CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if only is None:
            chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            for name in [name for name in names if name not in chosen]:
                notes.skip(f"sheet {shown(name)}", "hidden")
        elif not (chosen := [name for name in names if name.lower() == only.lower()]):
            hint = suggestion(only, map(shown, names))
            raise BadInput(f"--sheet: {name_of(path)} has no sheet {shown(only)}; {hint}")
        return {
            name: [
                [_as_text(cell) for cell in row]
                for row in workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            ]
            for name in chosen
        }


def _as_text(cell: object) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Number(repr(cell).removesuffix(".0"))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


@contextmanager
def _as_bad_input(path: Path, content: bytes) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # Some damage makes calamine's Rust panic, and that exception's class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not is_panic and not isinstance(error, CalamineError | OSError | ValueError | OverflowError):
            raise
        if isinstance(error, PasswordError) or _ENCRYPTED in content:
            raise BadInput(f"{name_of(path)} is protected by a password; save a copy without one") from None
        raise BadInput(
            f"{name_of(path)} is a workbook that is damaged, or an archive of other files; "
            f"save it again as .xlsx or CSV. The reader said {shown(str(error))}"
        ) from None
