"""Every edition of the engine, and what it changed.

A log records which edition decides each stretch of it, so a fix changes what happens from now on, and
`verify` still agrees with the past. Each change is one switch, which the rule tests. A released edition
is never edited.
"""

from msgspec import Struct

from domain.work import EVENT

_NO_LIMIT = 10**18


class Edition(Struct, frozen=True, kw_only=True):
    """The defaults are edition 1's."""

    number: int
    # In an auction window, an IOC, FOK or market order counts as a message only if it would be accepted.
    counts_only_valid_messages: bool = False
    # The indicative price and quantity leave out the hidden size of icebergs.
    indicates_shown_size_only: bool = False
    # A binary option has no price above its payout.
    caps_prices_at_payout: bool = False
    # A spread or a crush settles as nominal when it has not traded and its legs are nominal.
    marks_spreads_nominal: bool = False
    # A refused listing says what the new contract lacks, and does not point back to list_contract.
    explains_refused_listings: bool = False
    # `trades_cleared` comes from running positions, and not from a walk through the day's trades.
    clears_running_positions: bool = False
    # `list_contract` takes names such as BTC:JUN14.
    lists_labels: bool = False
    # An amendment may give old terms their newer forms, such as a percentage or the `split` allocation.
    reads_wider_terms: bool = False

    # The limits that keep any one command from holding up the others.
    most_trades: int = _NO_LIMIT  # for one incoming order
    most_work: int = _NO_LIMIT  # in steps: for a command and its stops, a list, or the end of a window
    most_in_a_slice: int = _NO_LIMIT  # trades and cancels in one book, at an open, a close or a new limit
    most_open_orders: int = _NO_LIMIT  # for a member, unless staff set another limit
    most_open_positions: int = _NO_LIMIT  # likewise
    most_lots: int = _NO_LIMIT  # that are dated apart, for a member: of short options, and of long futures


_SECOND = Edition(
    number=2,
    counts_only_valid_messages=True,
    indicates_shown_size_only=True,
    caps_prices_at_payout=True,
    marks_spreads_nominal=True,
    explains_refused_listings=True,
    clears_running_positions=True,
    lists_labels=True,
    reads_wider_terms=True,
    most_trades=2_500,
    most_work=5_000 * EVENT,
    most_in_a_slice=3_000,
    most_open_orders=25_000,
    most_open_positions=10_000,
    most_lots=10_000,
)
EDITIONS = {edition.number: edition for edition in (Edition(number=1), _SECOND)}
LATEST = max(EDITIONS)


class UnknownEdition(Exception):
    def __init__(self, number: int) -> None:
        super().__init__(
            f"is decided by edition {number} of the engine, from a newer version of Limitup; this one "
            f"knows up to edition {LATEST}. Upgrade Limitup"
        )


def edition_numbered(number: int) -> Edition:
    if number > LATEST:
        raise UnknownEdition(number)
    return EDITIONS[number]
