"""Lists come a page at a time, in the order of a key."""

from collections.abc import Callable, Iterable
from heapq import nsmallest
from typing import Annotated, Generic, TypeVar

from litestar.params import QueryParameter
from msgspec import Struct

LARGEST_PAGE = 1000
USUAL_PAGE = 200

Limit = Annotated[int, QueryParameter(ge=1, le=LARGEST_PAGE, description="The most items to give.")]
Cursor = Annotated[str, QueryParameter(description="The `next` of the page before.")]
Seq = Annotated[int, QueryParameter(ge=0, le=2**53, description="Start after this one.")]

T = TypeVar("T")
V = TypeVar("V")


class Page(Struct, Generic[T]):
    items: list[T]
    next: str | None  # null on the last page
    seq: int  # the last event that the answer reflects


def page_of(
    things: Iterable[T], key: Callable[[T], str], view: Callable[[T], V], after: str, limit: int, seq: int
) -> Page[V]:
    found = nsmallest(limit + 1, (thing for thing in things if key(thing) > after), key=key)
    return Page(
        [view(thing) for thing in found[:limit]], key(found[limit - 1]) if len(found) > limit else None, seq
    )
