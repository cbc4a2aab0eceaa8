from datetime import date
from typing import Literal

from msgspec import Struct

from domain.prices import PriceText

ContractKind = Literal["future", "spread", "crush", "call", "put"]


class Contract(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What is fixed about an instrument when it is listed."""

    kind: ContractKind
    product: str
    month: date  # its first day; for a spread, the first leg's
    last_trade_date: date | None = None
    legs: tuple[str, ...] = ()
    series: str | None = None
    underlying: str | None = None
    strike: PriceText | None = None

    @property
    def is_option(self) -> bool:
        return self.series is not None

    def ends_before(self, trade_date: date) -> bool:
        return self.last_trade_date is not None and self.last_trade_date < trade_date
