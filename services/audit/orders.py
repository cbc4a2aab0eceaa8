"""Which orders an event is about."""

from collections.abc import Iterator

from domain.messages import Event

_NAMED_BY = (("member", "id"), ("member", "new_id"), ("buy_member", "buy_id"), ("sell_member", "sell_id"))


def members_with(event: Event, order_id: str) -> Iterator[str]:
    for who, which in _NAMED_BY:
        if getattr(event, which, None) == order_id and (member := getattr(event, who, None)):
            yield member


def is_about(event: Event, member: str, order_id: str) -> bool:
    return member in members_with(event, order_id)
