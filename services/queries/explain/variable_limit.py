"""How a daily limit widens, and where its initial amount came from."""

from collections.abc import Iterator

from domain.market import Market
from domain.prices import price_of
from domain.rulebook.amounts import distance_text
from domain.rulebook.product import Product
from domain.settlement.daily_limits import ladder_of, step_of
from domain.settlement.variable_events import (
    DailyLimitNotReset,
    DailyLimitReset,
    InitialLimitSet,
)
from infrastructure.postgres.log import Log
from services.queries.explain.story import sentence, when_and_who
from services.queries.wording.limit_events import not_reset_because

DAYS_IN_A_LINE = 5


def how_it_widens(market: Market, leader: Product) -> Iterator[str]:
    spec, ladder = leader.spec, [distance_text(step) for step in ladder_of(market, leader)]
    if len(ladder) < 2:
        return
    crop_year = ", or the last of the crop year does" if spec.crop_year_ends else ""
    close = "closes" if spec.months_to_widen == 1 else "close"
    down = "no month does"
    if spec.limit_reverts != "when no month locks":
        down = f"no non-spot month's settlement moves by {ladder[0]} or more"
    yield (
        f"That is step {step_of(market, leader)} of {', '.join(ladder)}. "
        f"It goes up a step when {spec.months_to_widen} of the first {spec.front_months} non-spot "
        f"months {close} at the limit{crop_year}, and down when {down}."
    )
    if spec.limit_expansion:
        yield (
            f"The expanded limit is {ladder[0]} and {distance_text(spec.limit_expansion)} more, rounded up "
            f"to a multiple of {distance_text(spec.limit_step or spec.tick)} "
            f"({leader.rule('limit_expansion')})."
        )
    if spec.days_to_raise:
        yield (
            f"It becomes the initial limit when the days running on which a month closes at it reach "
            f"{spec.days_to_raise} ({leader.rule('days_to_raise')}). "
            f"The count stood at {market.limit_state(leader).days_at_expanded}."
        )
    group = [
        symbol
        for symbol, other in market.products.items()
        if other is not leader and spec.limit_group and other.spec.limit_group == spec.limit_group
    ]
    if group:
        others = " and ".join(group)
        yield f"It goes up with {others}, and down only with them ({leader.rule('limit_group')})."


async def the_initial_limit(log: Log, market: Market, leader: Product) -> list[str]:
    """What last set it, and a reset that has been missed since."""
    state = market.limit_state(leader)
    lines: list[str] = []
    set_by = state.initial.seq if state.initial and leader.spec.daily_limits else 0
    if set_by:
        match event := await log.event(set_by):
            case DailyLimitReset():
                lines += _working(event)
            case InitialLimitSet():
                lines.append(await _stated_or_raised(log, market, event))
    elif leader.spec.limit_resets:
        initial = distance_text(leader.spec.daily_limits[0])
        lines.append(f"The rulebook gives {initial} until the next reset ({leader.rule('daily_limits')}).")
    last = await log.event(state.last_reset) if state.last_reset and state.last_reset > set_by else None
    if isinstance(last, DailyLimitNotReset):
        lines.append(f"It was not reset on {last.trade_date} (seq {last.seq}): {not_reset_because(last)}.")
    return lines


async def _stated_or_raised(log: Log, market: Market, event: InitialLimitSet) -> str:
    if event.basis == "raised":
        return (
            f"It was raised to {event.limit} from {event.trade_date}, because {event.reason} ({event.rule})."
        )
    asked = await when_and_who(log, market.venue.calendar, await log.event(event.stated_in or event.seq))
    return f"Staff stated {event.limit} from {event.trade_date}, at {asked}: {sentence(event.reason)}"


def _working(reset: DailyLimitReset) -> Iterator[str]:
    days = list(reset.settlements)
    yield f"It was reset to {reset.limit} from {reset.trade_date} (seq {reset.seq}; {reset.rule})."
    yield f"The {len(days)} settlements of {reset.contract} from {days[0]} to {days[-1]} were:"
    for first in range(0, len(days), DAYS_IN_A_LINE):
        line = days[first : first + DAYS_IN_A_LINE]
        yield f"{line[0]} to {line[-1]}: {', '.join(reset.settlements[day] for day in line)}"
    yield f"Their average is {reset.average}, and {reset.share} of that is {reset.unrounded}."
    yield f"To the nearest {reset.step}, midway going up, that is {reset.rounded}."
    if price_of(reset.rounded) < price_of(reset.floor):
        yield f"That is below the floor, so it becomes {reset.floor}."
    else:
        yield f"That is not below the floor of {reset.floor}."
    if reset.shared_with:
        others = " and ".join(
            f"{symbol}, whose own working gave {its}" for symbol, its in reset.shared_with.items()
        )
        yield f"The limit is shared with {others}. The highest applies: {reset.limit}."
