"""An exchange for the browser's tests to share, and one person's visit to its console."""

from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from tests.support.live import HOST

TODAY, NOW = "2011-06-08", "2011-06-08T10:00:00-05:00"
NAMES = {"operator": "staff", "member": "A", "committee": "Ann", "regulator": "CFTC"}
MARKUP = '<img src=x onerror="alert(1)"><b>bold</b>'


def order(member, id, side, quantity, instrument, price, **more):
    fields = {"member": member, "id": id, "side": side, "quantity": quantity, "price": price}
    return {"type": "place_order", "instrument": instrument, **fields, **more}


def trade(id, quantity, instrument, price):
    """A buys from B."""
    return [
        order(member, id, side, quantity, instrument, price) for member, side in (("B", "sell"), ("A", "buy"))
    ]


def listing(instrument, settlement):
    return {"type": "list_contract", "instrument": instrument, "settlement": settlement}


# Corn closes limit bid on the first day. Tests leave corn alone, and each lists what it trades.
HISTORY = [
    {"type": "register_member", "member": "A", "at": "2011-06-06T10:00:00-05:00"},
    {"type": "register_member", "member": "B"},
    *({"type": "appoint_committee_member", "name": name} for name in ("Ann", "Bob")),
    listing("ZCU11", "700"),
    listing("ZCZ11", "680"),
    order("B", "early", "sell", 7, "ZCU11", "701.25", at="2011-06-06T10:05:00-05:00"),
    order("A", "lift", "buy", 3, "ZCU11", "701.25", at="2011-06-06T10:06:00-05:00"),
    {"type": "cancel_order", "member": "B", "id": "early", "at": "2011-06-06T10:07:00-05:00"},
    {"type": "settle", "instrument": "ZCU11", "price": "730", "at": "2011-06-06T14:00:00-05:00"},
    {"type": "settle", "instrument": "ZCZ11", "price": "710"},
    {"type": "clock", "at": NOW},
]


def aside(work, *arguments):
    """For work that runs an event loop, which Playwright's thread already has."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()


class Visit:
    def __init__(self, browser, port):
        self.home = f"http://{HOST}:{port}/"
        self.problems, self.tolerated = [], []
        # Far from Chicago, so that a time in the reader's zone would show. Spinners would only burn CPU.
        self.context = browser.new_context(
            viewport={"width": 1366, "height": 768}, timezone_id="Asia/Tokyo", reduced_motion="reduce"
        )
        self.page = page = self.context.new_page()
        self.dialog = page.get_by_role("dialog")
        page.on("console", lambda said: said.type in ("error", "warning") and self.problems.append(said.text))
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("dialog", lambda box: (self.problems.append(f"A script opened {box.type}"), box.dismiss()))
        page.on("request", lambda request: self._check_host(request.url))
        page.on("websocket", lambda socket: self._check_host(socket.url.replace("ws:", "http:", 1)))

    def _check_host(self, url):
        if not url.removeprefix("blob:").startswith(self.home) and not url.startswith("data:"):
            self.problems.append(f"A request to {url}")

    def sign_in(self, secret):
        self.page.goto(f"{self.home}#secret={secret}")
        expect(self.page.get_by_role("heading", name="Markets")).to_be_visible()

    def return_to(self, place, secret):
        """As a reload does, which saves drawing the markets on the way."""
        self.page.add_init_script(f"sessionStorage.setItem('limitup.secret', '{secret}')")
        self.go(place)

    def go(self, place):
        self.page.goto(f"{self.home}#/{place}")

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def confirm(self, verb, **fields):
        for label, text in fields.items():
            self.dialog.get_by_label(label.replace("_", " "), exact=True).fill(text)
        self.dialog.get_by_role("button", name=verb, exact=True).click()
        expect(self.dialog).to_have_count(0)

    def has_loaded(self):
        """Every part of the page has come, none has failed, and it fits the screen."""
        expect(self.page.locator("main h1")).to_be_visible()
        expect(self.page.locator(".loading")).to_have_count(0)
        expect(self.page.locator(".state[role=alert]")).to_have_count(0)
        spills = "node => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight"
        assert not any(self.page.locator(part).evaluate(spills) for part in ("html", "main"))

    def end(self):
        problems = [text for text in self.problems if not any(sign in text for sign in self.tolerated)]
        self.context.close()
        return problems
