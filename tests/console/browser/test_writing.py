"""The console's prices and times, held against the server's readers."""

import msgspec

from domain.prices import ONE, read_price, text_of
from domain.rulebook.money import _SIGNS, in_currency
from domain.rulebook.spec import spec_of
from domain.times import read_timestamp
from infrastructure.rulebooks.loader import load_rulebook
from services.queries.views.notation import notation_of

SPECS = {
    symbol: spec_of(terms)
    for name in ("cbot", "pbot")
    for symbol, terms in load_rulebook(name).products.items()
}
FAMILIAR = [
    ("ZC", "612.5", "612'4"),
    ("ZC", "-0.25", "-0'2"),
    ("ZC", "612.3", "612.3"),
    ("ZB", "110.5", "110-16"),
    ("ZN", "110.515625", "110-165"),
    ("ZN", "110.5", "110-160"),
    ("ZT", "102.0234375", "102-007"),
    ("OZN", "2.265625", "2 17/64"),
    ("ZL", "55.5", "55.50"),
    ("JY9", "0.0082", "0.008200"),
    ("ZM", "999999999.000000001", "999999999.000000001"),
]


def test_prices_and_times_are_written_as_the_server_reads_them(server, arrive):
    tab = arrive(server.port)
    tab.page.goto(tab.home)

    def written(cases):
        given = [(price, msgspec.to_builtins(notation_of(SPECS[symbol]))) for symbol, price, *_ in cases]
        script = """async (cases) => {
            const { price } = await import("/console/prices.js");
            return JSON.parse(cases).map((each) => price(...each)).join("|");
        }"""
        return tab.page.evaluate(script, msgspec.json.encode(given).decode()).split("|")

    assert written(FAMILIAR) == [text for *_, text in FAMILIAR]
    every_tick = [
        (symbol, text_of(base + ticks * spec.tick))
        for symbol, spec in SPECS.items()
        for base in (0, 999_999_000 * ONE)
        for ticks in range(-130, 130)
    ]
    assert [read_price(text) for text in written(every_tick)] == [price for _, price in every_tick]

    script = """async (currencies) => {
        const { money } = await import("/console/prices.js");
        return currencies.map((currency) => money("-1200.125", currency));
    }"""
    currencies = [*_SIGNS.values(), "CHF", "USDT"]
    assert tab.page.evaluate(script, currencies) == [in_currency("-1,200.125", each) for each in currencies]

    typed = {"9:05": "06-08T09:05:00-05:00", "2011-03-13 01:59:59": "03-13T01:59:59-06:00"}
    typed["2011-03-13 03:00"] = "03-13T03:00:00-05:00"
    script = """async (typed) => {
        const times = await import("/console/times.js");
        times.useTimeZone("America/Chicago");
        return typed.map((text) => times.readTime(text, "2011-06-08"));
    }"""
    expected = [read_timestamp(f"2011-{time}") for time in typed.values()]
    assert tab.page.evaluate(script, [*typed, "25:61", "soon"]) == [*expected, None, None]
