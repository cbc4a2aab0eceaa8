"""What a reader assumed or left out, for the user to check."""

from collections.abc import Iterator

MOST_PLACES = 3


class Notes:
    def __init__(self) -> None:
        self._texts: dict[str, None] = {}  # in order, and each once
        self._skipped: dict[str, list[str]] = {}

    def add(self, text: str) -> None:
        self._texts[text] = None

    def skip(self, place: str, why: str) -> None:
        """Rows that are skipped for one reason share a note."""
        self._skipped.setdefault(why, []).append(place)

    def __iter__(self) -> Iterator[str]:
        for why, places in self._skipped.items():
            more = f" and {len(places) - MOST_PLACES:,} more" if len(places) > MOST_PLACES else ""
            yield f"Skipped {', '.join(places[:MOST_PLACES])}{more}: {why}"
        yield from self._texts
