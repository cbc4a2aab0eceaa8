"""Gives each reader its part of some messages."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

from services.queries.feeds.subscription import Subscription

News = list[tuple[int, tuple[str, ...], Any]]  # messages, each after its seq and its instruments


def hand_out(news: News, readers: Collection[Subscription], line_for: Callable[[Any], bytes | None]) -> None:
    """Each message is encoded once, if anyone wants it. Readers that want the same share one list."""
    if not news:
        return
    subjects, earliest = frozenset(names for _, names, _ in news), min(seq for seq, _, _ in news)
    groups = defaultdict(list)
    for reader in readers:
        wanted = frozenset(filter(reader.is_concerned_by, subjects)) if reader.instruments else subjects
        if wanted:
            groups[wanted, max(reader.since, earliest - 1)].append(reader)
    anyones = frozenset[tuple[str, ...]]().union(*(wanted for wanted, _ in groups))
    encoded = [
        (seq, names, line) for seq, names, each in news if names in anyones and (line := line_for(each))
    ]
    for (wanted, since), alike in groups.items():
        lines = [line for seq, names, line in encoded if names in wanted and seq > since]
        size = sum(map(len, lines))
        for reader in alike:
            reader.push(lines, size)
