"""Another member, who keeps sending an order. It has a process of its own, so only the server delays it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import count, cycle
from multiprocessing import get_context
from multiprocessing.connection import Connection
from secrets import token_hex
from time import perf_counter, sleep

from infrastructure.errors import Failure

NAME, PRODUCT, INSTRUMENT = "BYSTANDER", "BY", "BYZ07"
SETUP = [
    {"type": "register_member", "member": NAME},
    {"type": "define_product", "product": PRODUCT, "terms": {"tick": "1", "allocation": "time"}},
    {"type": "list_contract", "instrument": INSTRUMENT},
]
PAUSE = 0.01  # seconds between an answer and the next order

_ORDER = {"instrument": INSTRUMENT, "side": "buy", "quantity": 1, "price": "1", "time_in_force": "ioc"}


class Bystander:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def start(self, host: str, ports: Sequence[int], secret: str, time_limit: float) -> None:
        """Returns once its first order is answered. If one port does not serve, it tries the next."""
        self._pipe.send((host, ports, secret, time_limit))
        self._answer()

    def stop(self) -> list[float]:
        """Each round trip since the start, in seconds, and one more that begins after now."""
        self._pipe.send(None)
        return self._answer()

    def _answer(self) -> list[float]:
        if isinstance(answer := self._pipe.recv(), str):
            raise Failure(f"The bystander's order failed: {answer}")
        return answer


@contextmanager
def standing_by() -> Iterator[Bystander]:
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    try:
        yield Bystander(ours)
    finally:
        process.terminate()
        process.join()


def _run(pipe: Connection) -> None:
    try:
        while True:
            trips = _round_trips(*pipe.recv())
            pipe.send([next(trips)])
            seconds = []
            while not pipe.poll(PAUSE):
                seconds.append(next(trips))
            pipe.recv()
            pipe.send([*seconds, next(trips)])
    except (Failure, OSError) as failure:
        pipe.send(str(failure))


def _round_trips(host: str, ports: Sequence[int], secret: str, time_limit: float) -> Iterator[float]:
    servers, prefix = cycle(ports), token_hex(4)
    port = next(servers)
    for number in count():
        name, start = f"{prefix}-{number}", perf_counter()
        body = json.dumps({"type": "place_order", "id": name} | _ORDER)
        while True:
            # A new connection each time, since the server closes one that it has left idle for too long.
            with closing(HTTPConnection(host, port, timeout=time_limit)) as connection:
                headers = {"Authorization": f"Bearer {secret}", "Idempotency-Key": name}
                connection.request("POST", "/v1/commands", body, headers)
                response = connection.getresponse()
                answer = response.read().decode()
            if '"order_accepted"' in answer:
                break
            if response.status not in (429, 503) or perf_counter() - start > time_limit:
                raise Failure(answer)
            port = next(servers)
            sleep(PAUSE)
        yield perf_counter() - start
