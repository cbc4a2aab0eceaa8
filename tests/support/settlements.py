"""Settlement files, read under the bundled rulebook with no database."""

import io
from functools import cache
from typing import NamedTuple

from xlsxwriter import Workbook

from domain.exchange import Exchange
from domain.times import read_timestamp
from infrastructure.input.notes import Notes
from infrastructure.input.settlement_file import ImportOptions, read_settlement_file
from infrastructure.input.settlement_fit import fitted
from infrastructure.rulebooks.loader import load_rulebook
from services.engine.feeding import new_exchange


class Imported(NamedTuple):
    rows: list[tuple]  # date, instrument, settlement, high, low
    notes: list[str]


def imported(path, **options):
    options, notes = ImportOptions(**options), Notes()
    rows = fitted(path, read_settlement_file(path, options, notes), _market(), options, notes)
    return Imported([(str(row.date), *row[1:5]) for row in rows], list(notes))


def xlsx(sheets, hidden=(), **options):
    content = io.BytesIO()
    with Workbook(content, {"default_date_format": "d-mmm-yy", "in_memory": True, **options}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


@cache
def _market():
    exchange = Exchange()
    exchange.handle(new_exchange(load_rulebook("cbot"), read_timestamp("2008-06-02T15:00:00Z")))
    return exchange.market
