"""An operator issues a member's secret.

It may issue no other role's, or it could sign for the committee, or keep access after its revocation.
"""

from datetime import UTC, datetime
from typing import Annotated

import structlog
from litestar import post
from litestar.params import FromQuery, QueryParameter
from msgspec import Struct

from infrastructure.input.expiry import read_expiry
from infrastructure.postgres.tokens import create_token
from services.api.context import Caller
from services.api.members import check_member
from services.engine.roles import Forbidden

logger = structlog.get_logger()


class Issued(Struct):
    member: str
    secret: str
    expires: datetime | None


@post("/v1/secrets", status_code=200, summary="Issue a secret for a registered member; it is shown only once")
async def issue_secret(
    call: Caller,
    member: FromQuery[str],
    expires: Annotated[
        str | None, QueryParameter(description="A date, a time, or a length such as 90d.")
    ] = None,
) -> Issued:
    if call.principal.role != "operator":
        raise Forbidden(f"The role {call.principal.role} may not issue secrets")
    writer = call.writer
    expiry = None if expires is None else read_expiry(expires, datetime.now(UTC), "expires")
    await call.query(lambda market: check_member(market, call.principal, member))
    async with call.context.issuing, writer.transaction() as connection:
        secret = await create_token(connection, "member", member, expiry)
    logger.warning("secret_issued", member=member, by=call.principal.sender)
    return Issued(member, secret, expiry)
