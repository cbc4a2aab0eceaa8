"""When to take a snapshot.

A question about a trade date starts just before the end of the one before, so that is the best place.
A long date has more on the way, and short ones share one.
"""

from domain.market import Market
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.postgres.journal import GAP_BYTES_PER_EVENT, SNAPSHOT_SPAN, SnapshotSize, gap_for
from infrastructure.snapshots import States, size_of, states_of

# Within a date, snapshots are spaced out as they grow, so that their cost per event stays level.
SNAPSHOT_BYTES_PER_EVENT = 16

Taken = tuple[int, bytes, States]  # with its seq, and the log's hash there


class SnapshotSchedule:
    def __init__(self, market: Market, last: SnapshotSize) -> None:
        """`last` is the last that any writer stored, so that many short turns also come to one."""
        self.market = market
        self.last = last
        self.day_ends = BEFORE_ALL  # or later: an earlier command need not ask `has_day_ended_by`
        self._expected_size = last.size
        self._day_began = 0
        self._polled_at = market.seq

    @property
    def span(self) -> int:
        return max(SNAPSHOT_SPAN, self.last.size // SNAPSHOT_BYTES_PER_EVENT)

    @property
    def is_due(self) -> bool:
        """Whether so many events have passed that a snapshot is due, even in the middle of a date."""
        return self.market.seq - self.last.seq >= self.span

    @property
    def is_worthwhile(self) -> bool:
        """Whether enough events have passed for a snapshot at a good place, such as a date's end."""
        return self.market.seq - self.last.seq >= gap_for(self._expected_size)

    def poll(self, *, is_committing: bool = False) -> bool:
        """Whether a server should take one now. It cannot stop at a date's end, so it uses lulls."""
        is_lull, self._polled_at = self._polled_at == self.market.seq and not is_committing, self.market.seq
        return self.is_due or (self.is_worthwhile and (is_lull or self._day_began > self.last.seq))

    def has_day_ended_by(self, at: Timestamp) -> bool:
        if not self.market.seq:
            return False
        self.day_ends = self.market.venue.calendar.end_of(self.market.venue.trade_date)
        return at >= self.day_ends

    def end_day(self) -> None:
        """A date's end drops its trades and ids, so the next snapshot is smaller, and can be due sooner."""
        passing = GAP_BYTES_PER_EVENT * max(0, self.last.seq - self._day_began)
        self._expected_size -= min(passing, self._expected_size)
        self._day_began = self.market.seq

    def take(self, head: bytes) -> Taken:
        self.note(self.market.seq, self.last.size)  # even if it fails
        states = states_of(self.market)
        self.note(self.market.seq, size_of(states))
        return self.market.seq, head, states

    def note(self, seq: int, size: int) -> None:
        self.last, self._expected_size = SnapshotSize(seq, size), size
