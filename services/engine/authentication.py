"""Knows callers by their secrets, and tells open connections when theirs is revoked or expires."""

from collections.abc import Callable
from hashlib import sha256

from infrastructure.postgres.readers import Readers
from infrastructure.postgres.tokens import find_token, still_valid
from services.engine.roles import Principal
from services.engine.shared_readers import SharedReaders


class Authenticator:
    def __init__(self, readers: Readers) -> None:
        self._readers = readers
        self._shared = SharedReaders(readers, total=4, each=3)
        self._senders: dict[bytes, str] = {}  # of the secrets that were valid when last shown, by digest
        self._watchers: dict[object, tuple[int, Callable[[], None]]] = {}

    async def authenticate(self, secret: str) -> Principal | None:
        """Asks the database each time, so that a revocation holds from the very next request.

        Secrets that it has not seen before share one queue, so wrong ones cannot hold up those in use.
        """
        digest = sha256(secret.encode(errors="replace")).digest()
        log = self._shared.log_for(self._senders.get(digest, ""))
        if not (token := await find_token(log.connection, secret)):
            self._senders.pop(digest, None)
            return None
        principal = Principal(token.role, token.name, token.id)
        self._senders[digest] = principal.sender
        return principal

    def watch(self, principal: Principal, on_revoked: Callable[[], None]) -> Callable[[], object]:
        """Returns a function that stops the watch."""
        key = object()
        self._watchers[key] = principal.token_id, on_revoked
        return lambda: self._watchers.pop(key, None)

    async def check_revocations(self) -> None:
        if not (watched := dict(self._watchers)):
            return
        async with self._readers.log() as log:
            valid = await still_valid(log.connection, list({token_id for token_id, _ in watched.values()}))
        for key, (token_id, on_revoked) in watched.items():
            if token_id not in valid and key in self._watchers:
                del self._watchers[key]
                on_revoked()
