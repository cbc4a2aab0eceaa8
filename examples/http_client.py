"""Places one limit order over HTTP, and follows it on the private feed until it is filled or cancelled.

LIMITUP_SECRET=... python examples/http_client.py buy 2 ZCZ07 400.25
"""

import argparse
import json
import os
import sys
import time
import uuid
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from websockets.sync.client import connect


def send(url, headers, command):
    """Every try has the same key, so the order is placed once even if an answer is lost."""
    headers = headers | {"Idempotency-Key": str(uuid.uuid4())}
    request = Request(f"{url}/v1/commands", json.dumps(command).encode(), headers)
    for _ in range(10):
        try:
            with urlopen(request, timeout=5) as response:
                return json.load(response)["events"]
        except HTTPError as refusal:
            if refusal.code not in (429, 503):
                sys.exit(json.load(refusal)["message"])
        except OSError:
            pass
        time.sleep(1)
    sys.exit(f"No answer. To learn what happened, GET /v1/request?key={headers['Idempotency-Key']}")


def follow(feed, order):
    left = order["quantity"]
    while left:
        update = json.loads(feed.recv())
        if update["type"] == "trade" and update.get(f"{order['side']}_id") == order["id"]:
            left -= update["quantity"]
            print(f"Filled {update['quantity']} at {update['price']}; {left} to go")
        elif update["type"] == "order_cancelled" and update["id"] == order["id"]:
            sys.exit(f"Cancelled: {update['reason']}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("side", choices=["buy", "sell"])
    parser.add_argument("quantity", type=int)
    parser.add_argument("instrument")
    parser.add_argument("price")
    parser.add_argument("--url", default="http://127.0.0.1:8000")
    fields = vars(parser.parse_args())
    url, headers = fields.pop("url"), {"Authorization": f"Bearer {os.environ['LIMITUP_SECRET']}"}
    order = {"type": "place_order", "id": uuid.uuid4().hex[:12], **fields}

    with connect(
        f"ws{url.removeprefix('http')}/v1/feeds/private", additional_headers=headers, max_size=None
    ) as feed:
        print(f"{len(json.loads(feed.recv())['orders'])} orders are already working")
        for event in send(url, headers, order):
            if event["type"] == "command_rejected":
                sys.exit(event["message"])
        print(f"Placed {order['id']}")
        follow(feed, order)


if __name__ == "__main__":
    main()
