"""An amendment's redline, for any role: the rulebook is public."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct
from msgspec.structs import replace

from domain.market import Market
from domain.registers import Registers
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from infrastructure.input.fields import shown
from services.api.context import Caller, Unknown
from services.queries.reports.redline import Mark, redline

# Comparing texts is too slow for the event loop. With one thread, many callers cannot crowd that out.
_COMPARER = ThreadPoolExecutor(1, "redline")


class Words(Struct):
    mark: Mark
    text: str


class Paragraph(Struct):
    title: str
    runs: list[Words]


class Redline(Struct):
    id: str
    passages: list[Paragraph]


@get("/v1/redline", summary="What an amendment adds to the rules' text and strikes from it")
async def read_redline(call: Caller, id: FromQuery[str]) -> Redline:
    def copy_of_the_rulebook(market: Market) -> Market:
        if id not in market.amendments:
            raise Unknown(f"There is no amendment {shown(id)}")
        parts: list[Product | Amendment] = [*market.products.values(), *market.amendments.values()]
        return Market.of(market.seq, market.now, Registers(), [replace(part) for part in parts])

    async with call.context.redlines.hold(call.principal.sender):
        copy = await call.query(copy_of_the_rulebook)
        passages = await asyncio.wrap_future(_COMPARER.submit(redline, copy, copy.amendments[id]))
    return Redline(id, [Paragraph(title, [Words(*run) for run in runs]) for title, runs in passages])
