"""Counts connections, so that neither one sender nor callers with no secret can have them all."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from infrastructure.errors import Unavailable
from services.api.public import STRANGER
from services.engine.throttle import Throttled

MOST_FEEDS = 100  # for one sender, on a server that may be the writer


@dataclass(eq=False)
class Place:
    """One connection. It belongs to the sender that last showed a secret on it."""

    sender: str | None = None


class Places:
    def __init__(self, most: int, *, public: int = 0, is_read_only: bool = False) -> None:
        """`public` is how many of them may be used for public data without a secret."""
        self.public = public
        self._most, self._share, self._is_read_only = most, max(most // 2, 2), is_read_only
        self._taken: set[Place] = set()
        self._unclaimed: dict[Place, None] = {}  # oldest first
        self._claimed: Counter[str] = Counter()
        self._in_progress: Counter[tuple[str, str]] = Counter()
        self.none_left = f"This server already has its {most:,} connections; try again shortly"

    def __contains__(self, place: Place) -> bool:
        return place in self._taken

    def enter(self, place: Place) -> None:
        """Admits the connection if there is room.

        If many have shown no secret, it closes the oldest of those.
        """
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
        if sender == STRANGER.sender:
            if self._claimed[sender] >= self.public:
                raise Throttled(f"Callers without a secret already have their {self.public:,} connections")
        elif self._claimed[sender] >= self._share:
            raise Throttled(f"{sender} already has its {self._share:,} connections; use one of those")
        self._disown(place)
        place.sender = sender
        self._claimed[sender] += 1

    def begin_request(self, place: Place, sender: str, *, is_feed: bool) -> Callable[[], None]:
        """Counts a request, and returns a function that ends it. A request can outlast its connection."""
        if is_feed and place not in self._taken:
            raise Unavailable(self.none_left)
        kind, most = "open feeds" if is_feed else "requests in progress", self._share
        if sender == STRANGER.sender:
            most = self.public
        elif is_feed and not self._is_read_only:
            most = MOST_FEEDS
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
