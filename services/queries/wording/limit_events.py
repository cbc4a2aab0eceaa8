"""The events of daily limits, each in a few words."""

from domain.market import Message
from domain.settlement.limit_state import DailyLimitSet
from domain.settlement.variable_events import (
    DailyLimitNotReset,
    DailyLimitReset,
    DailyLimitStated,
    InitialLimitSet,
    SettlementKept,
)

MOST_DATES = 3


def limit_words_for(e: Message) -> str | None:
    match e:
        case DailyLimitSet():
            causes = {
                "at the limit": e.closed_at_limit,
                "moved by the initial limit": e.moved,
                "with": e.linked_to,
            }
            why = "".join(f"; {cause}: {' '.join(names)}" for cause, names in causes.items() if names)
            return f"{e.product}  {e.limit} for {e.trade_date} ({e.rule}){why}"
        case DailyLimitStated():
            return f"{e.product}  {e.limit} from the next trade date: {e.reason}"
        case InitialLimitSet():
            return (
                f"{e.product}  {e.limit or 'as in the rulebook'} from {e.trade_date} ({e.basis}): {e.reason}"
            )
        case SettlementKept():
            return f"{e.contract}  {e.price} for {e.trade_date}, toward the limit's reset in {e.month:%B %Y}"
        case DailyLimitReset():
            return f"{e.product}  {e.limit} from {e.trade_date}: {reset_because(e)} ({e.rule})"
        case DailyLimitNotReset():
            return f"{e.product}  on {e.trade_date}: {not_reset_because(e)}"
    return None


def reset_because(e: DailyLimitReset) -> str:
    shared = "".join(f"; shared with {symbol}, at {limit}" for symbol, limit in e.shared_with.items())
    return (
        f"{e.share} of {e.average}, the average of {len(e.settlements)} settlements of {e.contract}, "
        f"rounds to {e.rounded}; the floor is {e.floor}{shared}"
    )


def not_reset_because(e: DailyLimitNotReset) -> str:
    dates = ", ".join(map(str, e.missing[:MOST_DATES])) + ", ..." * (len(e.missing) > MOST_DATES)
    return f"the log lacks {len(e.missing)} of the {e.days} settlements of {e.contract} ({dates})"
