"""The members, the instrument and the sizes that the cases share."""

from collections.abc import Callable, Iterable
from itertools import count
from time import monotonic, sleep
from typing import NamedTuple

import uvloop

from benchmarks.live.client import Client, Tally
from benchmarks.live.log import STAFF, Fields, command, events_since, order
from benchmarks.live.server import PATIENCE
from benchmarks.live.watch import Case

ORDERS, FEWEST_ORDERS = 200_000, 800
PRODUCT, INSTRUMENT = "XX", "XXZ07"
HOLDERS = [f"H{number}" for number in range(8)]  # the book is theirs, in equal shares
HOLDER, MAKER, TAKER = HOLDERS[0], "MAKER", "TAKER"
MEMBERS = [*HOLDERS, MAKER, TAKER]
COMMITTEE = ["first", "second"]
LOW = 1_000_000  # the price just below the book's offers
TOP = 2 * LOW  # above all of them
SETTLEMENT = LOW * 7 // 5  # also above them, and within 30% of the lowest

_MOST_SLICES = 1000


class Size(NamedTuple):
    """At 200,000 orders, each of these is the exchange's limit."""

    orders: int

    @property
    def share(self) -> int:
        """A member's open orders."""
        return self.orders // len(HOLDERS)

    @property
    def trades(self) -> int:
        """For one order."""
        return self.orders // 80

    @property
    def commands(self) -> int:
        """In a list."""
        return self.orders // 200

    @property
    def connections(self) -> int:
        """No limit, but enough that a request of a twentieth of a second misses the target if none yields."""
        return max(2, self.orders // 10_000)


class Venue:
    """A running exchange, on which a case is set up and written."""

    def __init__(self, client: Client, size: Size, resting: Callable[[str, int], Fields]) -> None:
        self.client, self.size = client, size
        self._resting, self._numbers = resting, count(size.orders)
        self.did = Tally()  # by the last case that was one request

    def new_id(self) -> str:
        return f"n{next(self._numbers)}"

    def order(self, member: str, side: str, quantity: int, price: int, **terms: object) -> Fields:
        return order(member, self.new_id(), INSTRUMENT, side, quantity, price) | terms

    def sweep(self, quantity: int, price: int = TOP, member: str = TAKER, **terms: object) -> Fields:
        return self.order(member, "buy", quantity, price, time_in_force="ioc") | terms

    def full_list(self, write: Callable[[int], Fields]) -> list[Fields]:
        return [write(number) for number in range(self.size.commands)]

    def case(self, name: str, who: str, commands: Iterable[Fields], /, **at_least: int) -> Case:
        """One request."""
        written = list(commands)

        def send() -> Tally:
            self.did = self.client.send(who, written)
            return self.did

        return Case(name, send, at_least)

    def case_in_slices(self, name: str, commands: list[Fields], /, **at_least: int) -> Case:
        """Staff's request, and the slices that follow it until the holders have no orders left."""

        def run() -> Tally:
            began = self.client.read("/v1/status")["now"]
            self.client.send(STAFF, commands)
            self.wait_until_empty()
            return uvloop.run(events_since(self.client.server.database, began))

        return Case(name, run, at_least)

    def wait_until_empty(self) -> None:
        deadline = monotonic() + 5 * PATIENCE
        while any(self._held().values()) and monotonic() < deadline:
            sleep(0.2)

    def staff_list(self, kind: str, event: str, write: Callable[[int], Fields], after: str = "") -> Case:
        """A full list, or one command for each event of the type `after` that the last case caused."""
        length = self.did[after] if after else self.size.commands
        commands = [command(kind, **write(number)) for number in range(length)]
        return self.case(f"`{kind}`, a list of {length:,}", STAFF, commands, **{event: 1})

    def icebergs(self, lots: int, price: int = LOW) -> list[Fields]:
        """The maker's offers, which show one lot at a time."""
        sizes = (min(_MOST_SLICES, lots - start) for start in range(0, lots, _MOST_SLICES))
        return [self.order(MAKER, "sell", size, price, display_quantity=1) for size in sizes]

    def offer_icebergs(self, lots: int) -> None:
        """In place of the maker's other orders."""
        self.client.prepare([command("mass_cancel", member=MAKER), *self.icebergs(lots)])

    def first_orders(self, member: str, most: int) -> list[Fields]:
        return self.client.read(f"/v1/orders?member={member}&limit={most}")["items"]

    def restock(self) -> None:
        """Brings the book back to its full size."""
        held = self._held()
        lacking = (member for member in HOLDERS for _ in range(self.size.share - held[member]))
        self.client.prepare([self._resting(member, next(self._numbers)) for member in lacking])

    def _held(self) -> dict[str, int]:
        members = self.client.read("/v1/members?limit=20")["items"]
        return {each["member"]: each["open_orders"] for each in members if each["member"] in HOLDERS}
