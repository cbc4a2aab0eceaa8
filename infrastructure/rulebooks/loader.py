"""Finds and reads a rulebook."""

from datetime import time

from domain.rulebook.calendar import Calendar
from domain.rulebook.rulebook import Rulebook
from infrastructure.errors import BadInput
from infrastructure.rulebooks.calendars import holidays_of, utc_offsets_of

BUNDLED = ("cbot", "pbot")
DEFAULT = "cbot"


def load_rulebook(name: str) -> Rulebook:
    if name not in BUNDLED:
        raise BadInput(f"There is no rulebook {name}; expected one of {', '.join(BUNDLED)}")
    calendar = Calendar(
        time_zone="America/Chicago",
        day_end=time(18),
        utc_offsets=utc_offsets_of("America/Chicago"),
        holidays=tuple(sorted(holidays_of("NYSE"))),
    )
    return Rulebook(name=name, digest="", calendar=calendar, products={})
