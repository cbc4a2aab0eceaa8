"""A product's daily limits as rule text."""

from collections.abc import Iterator
from itertools import pairwise

from domain.prices import DECIMALS, ONE
from domain.rulebook.amounts import Distance, distance_text
from domain.rulebook.product import Product
from domain.rulebook.spec import Spec
from services.queries.reports.rule_words import MONTHS, amount_of, count, days, sum_of


def daily_limits(product: Product) -> Iterator[str]:
    spec = product.spec
    if spec.daily_limits:
        yield from _ladder(spec)
    elif spec.limits_follow:
        yield f"The daily limit is that of {spec.limits_follow}."
    else:
        yield "There is no fixed daily limit."
    if spec.spot_from:
        yield f"The current month has no limit from {days(spec.spot_from)} before its delivery month."


def _distance(spec: Spec, distance: Distance) -> str:
    return amount_of(spec, distance) if isinstance(distance, int) else distance_text(distance)


def _ladder(spec: Spec) -> Iterator[str]:
    first, steps = spec.daily_limits[0], [_distance(spec, step) for step in spec.daily_limits]
    worth = "of its size, rounded down to a tick"
    if isinstance(first, int):
        worth = f"{sum_of(spec, first * spec.point_value // ONE, DECIMALS, cents=False)} a contract"
    yield f"Nothing may trade further than {steps[0]} ({worth}) from the previous settlement."
    if spec.limit_expansion:
        yield (
            f"That is the initial limit. The expanded limit is {distance_text(spec.limit_expansion)} more, "
            f"rounded up to a multiple of {amount_of(spec, spec.limit_step or spec.tick)}."
        )
        steps = ["the initial limit", "the expanded limit"]
    months = f"{count(spec.months_to_widen)} of the first {count(spec.front_months)} non-spot months"
    if spec.crop_year_ends:
        names = " or ".join(MONTHS[code] for code in spec.crop_year_ends)
        months += f" (or {names}, as the last month of its crop year)"
    rises, close = list(pairwise(steps)), "closes" if spec.months_to_widen == 1 else "close"
    for place, (lower, higher) in enumerate(rises):
        meanwhile = f" while it is {lower}" if place else ""
        yield f"If {months} {close} at the limit{meanwhile}, the next business day's limit is {higher}."
    is_quiet = "no month closes at the limit"
    if spec.limit_reverts != "when no month locks":
        is_quiet = f"no non-spot month's settlement moves by {steps[0]} or more"
    for lower, higher in reversed(rises):
        yield f"If {is_quiet} while it is {higher}, it goes back to {lower}."
    if spec.days_to_raise:
        yield (
            f"After {days(spec.days_to_raise)} running on which a month closes at the expanded limit, "
            "that becomes the initial limit."
        )
    if spec.limit_group:
        yield f"The products of the {spec.limit_group} group widen together, and go back only together."


def limit_resets(product: Product) -> Iterator[str]:
    spec = product.spec
    if not spec.limit_resets or not spec.limit_share:
        return
    step = spec.limit_step or spec.tick
    for month, contract in spec.limit_resets.items():
        yield (
            f"On the first business day of {MONTHS[month]}, the initial limit is reset from the "
            f"{MONTHS[contract]} contract."
        )
    yield (
        f"Its settlements are averaged over the {days(spec.limit_reset_days)} before day "
        f"{spec.limit_reset_before} of the month before."
    )
    yield (
        f"The limit is {distance_text(spec.limit_share)} of that average, to the nearest "
        f"{amount_of(spec, step)}, and no less than {amount_of(spec, spec.limit_floor or step)}."
    )
    if spec.shared_limit:
        yield f"The products that share the {spec.shared_limit} limit take the highest of their results."
    yield "If a settlement is missing, the limit stays as it was."
