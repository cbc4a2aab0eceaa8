"""Who has the server's connections, so that neither one sender nor strangers can have them all."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from infrastructure.errors import Unavailable
from services.engine.throttle import Throttled

MOST_FEEDS = 100  # for one sender


@dataclass(eq=False)
class Place:
    """One connection's. It is the sender's that last showed a secret on it."""

    sender: str | None = None


class Places:
    def __init__(self, most: int) -> None:
        self._most, self._share = most, max(most // 2, 2)
        self._taken: set[Place] = set()
        self._unclaimed: dict[Place, None] = {}  # oldest first
        self._claimed: Counter[str] = Counter()
        self._in_progress: Counter[tuple[str, str]] = Counter()
        self.none_left = f"This server already has its {most:,} connections; try again shortly"

    def __contains__(self, place: Place) -> bool:
        return place in self._taken

    def enter(self, place: Place) -> None:
        """If there is room. If many have shown no secret, the oldest of those makes room."""
        if len(self._taken) >= self._most and len(self._unclaimed) > max(self._most // 4, 1):
            self.leave(next(iter(self._unclaimed)))
        if len(self._taken) < self._most:
            self._taken.add(place)
            self._unclaimed[place] = None

    def leave(self, place: Place) -> None:
        self._taken.discard(place)
        self._disown(place)

    def claim(self, place: Place, sender: str) -> None:
        if place.sender == sender or place not in self._taken:
            return
        if self._claimed[sender] >= self._share:
            raise Throttled(f"{sender} already has its {self._share:,} connections; use one of those")
        self._disown(place)
        place.sender = sender
        self._claimed[sender] += 1

    def begin_request(self, place: Place, sender: str, *, is_feed: bool) -> Callable[[], None]:
        """Returns what ends it. One goes on when its connection is closed, so they are counted apart."""
        if is_feed and place not in self._taken:
            raise Unavailable(self.none_left)
        kind, most = ("open feeds", MOST_FEEDS) if is_feed else ("requests in progress", self._share)
        if self._in_progress[sender, kind] >= most:
            raise Throttled(f"{sender} already has {most:,} {kind}; wait for one to end")
        self.claim(place, sender)
        self._in_progress[sender, kind] += 1

        def end() -> None:
            self._in_progress[sender, kind] -= 1

        return end

    def _disown(self, place: Place) -> None:
        self._unclaimed.pop(place, None)
        if place.sender:
            self._claimed[place.sender] -= 1
            place.sender = None
