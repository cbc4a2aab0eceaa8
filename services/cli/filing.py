"""`limitup filing`."""

from typing import Annotated, Literal

import typer

from domain.messages import Prose
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.options import Data, Dsn, Schema, read_option
from services.cli.rulebook import Rulebook
from services.cli.state import market_or_rulebook
from services.cli.terminal import write
from services.queries.reports.filing import as_markdown, as_page


def filing(
    context: typer.Context,
    reference: Annotated[
        str, typer.Argument(metavar="ID", help="An amendment; see `limitup rulebook history`.")
    ],
    form: Annotated[str, typer.Option("--format", metavar="markdown|html")] = "markdown",
    opposing_views: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Any that were expressed.")
    ] = None,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Prepare the filing for an amendment, with a redline made from the change itself."""
    is_page = read_option("--format", Literal["markdown", "md", "html"], form) == "html"
    render = as_page if is_page else as_markdown
    views = read_option("--opposing-views", Prose, opposing_views)
    market, origin = market_or_rulebook(context, rulebook)
    if reference not in market.amendments:
        hint = suggestion(reference, market.amendments) if market.amendments else "it has none"
        raise BadInput(f"There is no amendment {shown(reference)} in {origin}; {hint}")
    write(render(market, market.amendments[reference], views).encode())
