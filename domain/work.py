"""Work is counted in steps, and never in time, so that a limit on it decides alike on every machine.

A step is a look at one price, order or instrument. A count may depend only on the market's state, and not on
a cache. Changing what is counted changes decisions, and so needs an edition.
"""

from typing import Final

from domain.messages import Refusal

EVENT: Final = 50  # steps, for deciding, sealing and storing one
SMALL_PART: Final = 25  # of a limit: what each member may still do in a window that others have used up


def too_much_work(whose: str, most: int) -> Refusal:
    return Refusal(
        "too_much_work",
        f"{whose} have done more work than is allowed at once, that of {most // EVENT:,} events; "
        "send this again",
    )
