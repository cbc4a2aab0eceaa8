from datetime import date

from msgspec import Struct


class Contract(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What is fixed about an instrument when it is listed."""

    product: str
    month: date
