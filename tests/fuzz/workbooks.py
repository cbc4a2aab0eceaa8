"""A sound .xlsx file around any bytes as its sheet."""

import io
from datetime import date
from functools import cache
from zipfile import ZipFile

from tests.support.settlements import xlsx

PART = "xl/worksheets/sheet1.xml"


@cache
def _parts():
    rows = [("date", "instrument", "settle"), (date(2007, 6, 13), "ZCZ07", 400.25)]
    with ZipFile(io.BytesIO(xlsx({"Corn": rows}))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_sheet(sheet):
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, part in (_parts() | {PART: sheet}).items():
            archive.writestr(name, part)
    return content.getvalue()


SHEET = _parts()[PART].decode()
