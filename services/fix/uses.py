"""What a member's ClOrdID or QuoteID stands for."""

from msgspec import Struct

from services.fix.messages import Outgoing
from services.fix.ticket import Ticket


class Use(Struct, tag=2, tag_field="kind", array_like=True, gc=False):
    type: str  # the MsgType that brought the id, or would have if it had come by FIX
    order_ids: tuple[str, ...] = ()  # what it placed, replaced or cancelled, or tried to
    refusal: tuple[str, str] | None = None  # a rule's reason and message
    answer: Outgoing | None = None  # for a request that is about no one order


class Known(Struct, gc=False):
    use: Use
    tickets: list[Ticket]  # one for an order, and two for a quote
    is_waiting: bool = False  # for an auction window to end

    @property
    def is_taken(self) -> bool:
        """The id of a refused request can be used again, as over HTTP."""
        return self.use.refusal is None
