"""A product's terms."""

from typing import Literal

from msgspec import Struct

from domain.messages import Prose
from domain.prices import PriceText

Allocation = Literal["time", "pro_rata", "customer_time", "customer_pro_rata"]


class Terms(Struct, frozen=True, kw_only=True, omit_defaults=True):
    name: Prose | None = None
    tick: PriceText
    allocation: Allocation
