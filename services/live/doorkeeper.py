"""Knows callers by their secrets, and tells open connections when theirs is revoked or expires."""

from collections.abc import Callable

from infrastructure.postgres.readers import Readers
from infrastructure.postgres.tokens import find_token, still_valid
from services.live.roles import Principal


class Doorkeeper:
    def __init__(self, readers: Readers) -> None:
        self._readers = readers
        self._watchers: dict[object, tuple[int, Callable[[], None]]] = {}

    async def authenticate(self, secret: str) -> Principal | None:
        """Asks the database each time, so that a revocation holds from the very next request."""
        async with self._readers.log() as log:
            token = await find_token(log.connection, secret)
        return Principal(token.role, token.name, token.id) if token else None

    def watch(self, principal: Principal, on_revoked: Callable[[], None]) -> Callable[[], object]:
        """Returns a function that stops the watch."""
        key = object()
        self._watchers[key] = principal.token_id, on_revoked
        return lambda: self._watchers.pop(key, None)

    async def make_rounds(self) -> None:
        if not (watched := dict(self._watchers)):
            return
        async with self._readers.log() as log:
            valid = await still_valid(log.connection, list({token_id for token_id, _ in watched.values()}))
        for key, (token_id, on_revoked) in watched.items():
            if token_id not in valid and key in self._watchers:
                del self._watchers[key]
                on_revoked()
