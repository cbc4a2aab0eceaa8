"""History under another rule."""

import io
from datetime import date
from pathlib import Path

from domain.market import Market
from domain.rulebook.amending import ProposeAmendment
from domain.rulebook.rulebook import Filing
from domain.times import BEFORE_ALL
from infrastructure.errors import BadInput
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError, shown, suggestion
from infrastructure.input.json_document import items_in
from infrastructure.input.text import Text, name_of
from services.queries.query import NOW, Query, Reading
from services.queries.what_if.study import Study, study

USUAL_EXAMPLES = 1000
_BODY = Path("the body")


class WhatIf(Query[Study], frozen=True):
    amendment: str | bytes  # the id of one in the log, or a request's body with a propose_amendment
    since: date
    examples: int = USUAL_EXAMPLES  # to list, of each kind
    paths: bool = False

    async def answer(self, reading: Reading) -> Study:
        market = await NOW.market_in(reading)
        filing, progress = self.filing_in(market), reading.progress
        return await study(
            reading.log, market, filing, self.since, self.examples, progress, with_paths=self.paths
        )

    def filing_in(self, market: Market) -> Filing:
        if isinstance(name := self.amendment, bytes):
            return drafted(_BODY, Text(_BODY, io.BufferedReader(io.BytesIO(name))))
        if not (known := market.amendments.get(name)):
            raise BadInput(f"There is no amendment {shown(name)}; {suggestion(name, market.amendments)}")
        return Filing(id=name, procedure=known.procedure, summary=known.summary, changes=known.changes)


def drafted(path: Path, text: Text) -> Filing:
    items = list(items_in(path, *text.rest()))
    try:
        command = command_from(items[0].value, BEFORE_ALL, "what-if") if len(items) == 1 else None
    except (FieldError, ValueError) as error:
        raise BadInput(f"{name_of(path)}: {error}") from None
    if not isinstance(command, ProposeAmendment):
        raise BadInput(f"{name_of(path)}: expected a propose_amendment command")
    return Filing(
        id=command.id, procedure=command.procedure, summary=command.summary, changes=command.changes
    )
