from domain.clearing.fills import all_holdings_now
from domain.exchange import Exchange
from domain.venue.commands import OpenExchange
from infrastructure.rulebooks.loader import load_rulebook
from services.live.totals import Totals
from tests.support.flow import flow, order, parsed


def test_running_totals_are_those_counted_afresh_through_spreads_corrections_and_a_days_end():
    commands, spread = flow(150), {"instrument": "XXZ07-XXH08"}
    decide = {"type": "decide_error_trade", "reason": "an error"}
    commands[60:60] = [
        {"type": "list_contract", "instrument": "XXH08", "settlement": "100"},
        {"type": "list_contract"} | spread,
        *(order(f"spread-{side}", side, 3, "1", **spread) for side in ("buy", "sell")),
        decide | {"trade_id": 1, "outcome": "bust"},
        decide | {"trade_id": 2, "outcome": "adjust", "price": "90"},
    ]
    commands, exchange, totals = parsed(commands), Exchange(), Totals()
    market, seen = exchange.market, set()
    exchange.handle(OpenExchange(at=commands[0].at, sender="test", rulebook=load_rulebook("pbot")))
    for number, command in enumerate(commands):
        seen |= {type(event).__name__ for event in exchange.handle(command)}
        if number % 3:
            assert totals.holdings(market) == all_holdings_now(market)
            for name, book in market.books.items():
                assert totals.volumes(market)[name] == sum(trade.quantity for trade in book.day.standing())
    assert {"TradeBusted", "TradeAdjusted", "TradeDateBegan"} <= seen
    assert totals.holdings(market)["XXH08"].open_interest == 3
