"""Each quick path takes and means exactly what the careful one does, over seeded changes to sound input."""

from collections import Counter
from random import Random

from domain.messages import Refusal
from domain.times import BEFORE_ALL
from infrastructure.fix import validation, wire
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError
from services.fix import reports, requests
from services.fix.client_handler import ClientHandler
from services.fix.codes import ExecType
from services.fix.ticket import Ticket
from tests.fix.conftest import Venue
from tests.fix.peer import cancel, framed, order, replace
from tests.fix.test_wire import HEADER, read
from tests.support.flow import SETUP

TIME = "60=20070612-15:00:00"
SOUND = [
    f"35=D|{HEADER}|11=a|55=ZCZ07|54=1|38=5|40=2|44=400.25|59=6|432=20070615|{TIME}",
    f"35=D|{HEADER}|43=N|11=a|453=2|448=x|447=D|448=y|802=1|523=z|18=1 G|55=Z|54=2|38=5|40=1|{TIME}",
    f"35=F|{HEADER}|41=a|11=b|55=ZCZ07|54=1|{TIME}|354=3|355=a=b",
    f"35=R|{HEADER}|131=x",
    f"35=V|{HEADER}|262=x|263=1|264=0|267=2|269=0|269=1|146=1|55=Z",
]
VALUES = [
    *("", " ", "0", "1", "2", "02", "3", "-1", "5.000", "1.5", "1e3", "9" * 19, "Y", "D", "F", "1 T", "1 G"),
    *("é", "٣", "a=b", "x" * 65, "20070231", "20070615", "20070612-15:00:60", "20070612-25:00:00"),
]
TAGS = ["0", "-1", "011", "10", "35", "44", "354", "448", "453", "x", "", "٣", "1" * 10]


def changed(random, text):
    fields = [field.partition("=") for field in text.split("|")]
    for _ in range(random.randint(0, 2)):
        tag, equals, value = fields[place := random.randrange(len(fields))]
        fields[place : place + 1] = random.choice(
            [
                *[[(tag, equals, random.choice(VALUES))]] * 6,
                [(random.choice(TAGS), equals, value)],
                [(tag, "", value)],
                [(tag, equals, value)] * 2,
                [],
            ]
        )
    return "|".join(map("".join, fields))


def outcome(work, *arguments):
    try:
        return work(*arguments)
    except (wire.Garbled, validation.Invalid, Refusal) as error:
        return f"{error!r} {error}"


def test_splitting_reads_what_scanning_does():
    random, quick = Random(1), Counter()
    for _ in range(4000):
        content = framed(changed(random, random.choice(SOUND)))[:-7]
        if random.random() < 0.2:
            content = content.replace(b"A", random.choice([b"\xc3", b"\xff", b"\xe2\x82"]))
        if message := wire._split(content):
            scanned = wire._scanned(content)
            assert (message.fields, message) == (scanned.fields, dict(reversed(scanned.fields)))
        quick[bool(message)] += 1
    assert min(quick[True], quick[False]) > 500


def test_a_known_shape_is_judged_as_a_new_one_is():
    random, verdicts = Random(2), Counter()
    for _ in range(4000):
        for message in read(framed(changed(random, random.choice(SOUND)))):
            is_known = (message.type, message.tags) in validation._shapes
            verdict = outcome(validation.validate, message)
            assert verdict == outcome(validation._check_layout, message)
            verdicts[is_known, verdict is None] += 1
    assert min(verdicts[True, True], verdicts[True, False]) > 500


def test_the_checksum_is_the_sum_of_the_bytes():
    for byte in (0, 1, 127, 128, 255):
        for length in (0, 256, 257, 512, 513, 516, 8192):
            assert int(wire._checksum(bytes([byte]) * length)) == byte * length % 256


def test_an_order_is_the_command_that_a_file_would_give():
    random, taken = Random(3), Counter()
    for _ in range(2000):
        tags = {"id": 11, "instrument": 55, "quantity": 38, "price": 44, "account": 1, "cti": 582}
        fields = {"id": "a", "instrument": "zcz07", "quantity": "5", "price": "400.250"}
        fields[random.choice(list(tags))] = random.choice([v for v in VALUES if v.strip() and v != "5.000"])
        text = "|".join(f"{tags[field]}={value}" for field, value in fields.items())
        command = outcome(requests.new_order, *read(framed(f"35=D|{HEADER}|54=1|40=2|{text}")), "A")
        try:
            assert command == command_from(
                fields | {"type": "place_order", "member": "A", "side": "buy"}, BEFORE_ALL, ""
            )
        except FieldError as error:
            assert f"({tags[error.field]}): {error.problem}" in command  # noqa: PT017
        taken[isinstance(command, str)] += 1
    assert min(taken[True], taken[False]) > 500


def test_no_name_can_add_a_field_to_a_report():
    names = dict.fromkeys(("member", "id", "instrument", "account"), "x\x0144=1")
    ticket = Ticket(order_id="1", side="buy", quantity=1, leaves=1, **names)
    (report,) = read(wire.frame(b"35=8\x01" + reports.execution(ticket, ExecType.NEW, "1B", "").body))
    assert [report.get(tag) for tag in (448, 11, 55, 1, 44)] == [*["x 44=1"] * 4, None]


STOP = "40=4|99=100"
QUOTE = "35=S|117={}|55=XXZ07|132=98|134=5|133=102|135=6"
# Runs in which one request changes how a later one is read.
TRAPS = [
    [QUOTE.format("q"), cancel("q", "c")],
    [order(" padded", "buy", 1, 90), replace("padded", "r", "sell", 1, 90)],
    [order("o", "buy", 1, 90), cancel("o", "wrong", side=2), cancel("o", "c2"), order("c2", "buy", 1, 90)],
    [order("twice", "buy", 1, 90), order("twice", "buy", 2, 90), cancel("twice", "twice")],
    [order("stop", "buy", 1, 100).replace("40=2", STOP)],
    [
        order("bid", "buy", 1, 100),
        order("offer", "sell", 1, 100),
        replace("stop", "s", "buy", 2, 100).replace("40=2", STOP),
    ],
]


def burst(random):
    """Requests that often name one of the last few, in an instrument where stops are soon triggered."""
    for name in range(200):
        recent = name - random.randint(1, 4)
        terms = random.choice(["buy", "buy", "sell"]), random.randint(1, 3), random.randint(99, 101)
        text = random.choice(
            [
                *[order(name, *terms)] * 3,
                *[replace(recent, name, *terms)] * 3,
                cancel(recent, name),
                QUOTE.format(name),
            ]
        )
        yield text.replace("40=2", STOP) if random.random() < 0.3 else text


async def test_a_run_of_requests_is_answered_as_each_would_be_alone(new_database, monkeypatch):
    async def answers():
        await (venue := Venue(new_database())).start()
        await venue.operate(*SETUP, {"type": "register_member", "member": "A", "market_maker": True})
        peer = await venue.log_on("A")
        messages = []
        for run in (*TRAPS, burst(Random(4))):
            for text in run:
                peer.send(text)
            messages += await peer.everything()
        await venue.stop()
        return [{tag: message[tag] for tag in message if tag not in (10, 52, 60)} for message in messages]

    together = await answers()
    monkeypatch.setattr(ClientHandler, "take", lambda *_: 0)
    assert together == await answers()
    assert {message.get(150) for message in together} >= set("045DF")
