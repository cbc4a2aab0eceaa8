"""How the reports describe an instrument."""

from datetime import date

from domain.rulebook.instruments import product_in, read_month, read_option
from services.queries.reports.report import Line

COLUMNS = "instrument product month put_call >strike"


def described(instrument: str, today: date) -> Line:
    """From its name alone: an expiry that waited can leave positions in one that is no longer listed."""
    option = read_option(instrument)
    month = read_month(option.series if option else instrument.partition("-")[0], today)
    return {
        "instrument": instrument,
        "product": product_in(instrument),
        "month": f"{month.month:%Y-%m}" if month else None,
        "put_call": option and option.kind,
        "strike": option and option.strike,
    }


def in_order(instrument: str, today: date) -> tuple[str, str, str, float, str]:
    """By product and month; options with calls first, and by strike."""
    line = described(instrument, today)
    strike = float(str(line["strike"] or 0))
    return str(line["product"]), str(line["month"]), str(line["put_call"]), strike, instrument
