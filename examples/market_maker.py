"""Joins the best bid and offer, up to a position of five. Its orders are cancelled when it stops."""

import sys
from contextlib import suppress

from limitup_client import Client, Rejected

INSTRUMENT = sys.argv[1] if sys.argv[1:] else "ZCZ11"

with suppress(KeyboardInterrupt), Client() as client:  # it reads LIMITUP_URL and LIMITUP_SECRET
    for book in client.books(INSTRUMENT):
        position = client.position(INSTRUMENT)
        working = {order.side: order for order in client.orders(INSTRUMENT)}
        for side, best, has_room in (("buy", book.bid, position < 5), ("sell", book.ask, position > -5)):
            try:
                if side in working and working[side].price != best:
                    client.cancel(working[side].id)
                elif side not in working and best is not None and has_room:
                    client.place(side, 1, INSTRUMENT, best, post_only=True)
                    print(f"Position {position}: {side} 1 at {best}", flush=True)
            except Rejected as refusal:
                print(refusal, flush=True)
