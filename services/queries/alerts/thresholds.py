"""The settings by which a pattern is told from ordinary trading."""

from collections.abc import Iterable

from msgspec import Struct

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from services.queries.parameters import read_option

MOST_PERCENT, MOST_SECONDS = 100, 86_400


class Thresholds(Struct, frozen=True):
    wash_trades: int = 1  # the fewest for an alert

    spoof_size: int = 40  # contracts withdrawn at once
    spoof_ratio: int = 4  # of those to the order that filled
    spoof_seconds: int = 10  # from the fill to the withdrawal
    spoof_ticks: int = 3  # an amendment this far away is a withdrawal
    spoof_episodes: int = 3
    spoof_percent: int = 25  # of the owner's withdrawals of that size
    spoof_chance_percent: int = 2  # that its other fills explain them

    close_percent: int = 50  # of the window's volume
    close_ticks: int = 2  # from the price before the window to its average

    pass_ticks: int = 2  # gained on each contract
    pass_percent: int = 25  # of the trades around the two owners' own
    pass_seconds: int = 600  # what is around; and the longest that a lone round trip takes

    front_size: int = 50  # of the customer's order
    front_seconds: int = 30  # by which the house order is ahead


def read_thresholds(written: Iterable[str] | None) -> Thresholds | None:
    """Each is NAME=NUMBER. None if none is given."""
    values: dict[str, int] = {}
    for pair in written or ():
        name, equals, number = (part.strip() for part in pair.partition("="))
        if not equals:
            raise BadInput(f"--threshold: expected NAME=NUMBER, such as spoof_size=100, got {shown(pair)}")
        if name not in (names := Thresholds.__struct_fields__):
            raise BadInput(
                f"--threshold: there is no {shown(name)}; {suggestion(name, names, 'docs/alerts.md')}"
            )
        value = read_option("--threshold", int, number)
        most = {"percent": MOST_PERCENT, "seconds": MOST_SECONDS}.get(name.rpartition("_")[2], 10**9)
        if not 1 <= value <= most:
            raise BadInput(f"--threshold: {name} is from 1 to {most:,}, and not {value}")
        if values.setdefault(name, value) != value:
            raise BadInput(f"--threshold: {name} has two values, {values[name]} and {value}")
    return Thresholds(**values) if values else None
