"""Work is counted in steps, and never in time, so that a limit on it decides alike on every machine.

A step is a look at one price, order or instrument. A count may depend only on the market's state, and not on
a cache. Changing what is counted changes decisions, and so needs an edition.
"""

from typing import Final

from domain.messages import Refusal

EVENT: Final = 50  # steps, for deciding, sealing and storing one


def too_much_work(whose: str, most: int) -> Refusal:
    return Refusal(
        "too_much_work",
        f"{whose} have done the most work allowed at once, that of {most // EVENT:,} events; send this again",
    )
