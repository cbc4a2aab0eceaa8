"""Who would be called for margin if the day ended with prices moved from their marks."""

from collections import Counter
from fractions import Fraction

from msgspec import Struct

from domain.clearing.holdings import all_holdings_now
from domain.clearing.marking import variation
from domain.market import Market
from domain.matching.conditions import conditions_of
from domain.matching.order import Capacity
from domain.messages import Symbol
from domain.money import option_values
from domain.money.amounts import MoneyText, money_of, money_text
from domain.money.funds import funds_of
from domain.money.ledger import cash_key
from domain.money.scenarios import Scenarios
from domain.money.settling import call_for, margins_of
from domain.prices import Price, PriceText, text_of
from domain.rulebook.amounts import Distance, Scale, read_amount, read_share, width_of
from domain.rulebook.instruments import OptionName, product_in, read_option
from domain.rulebook.money_terms import read_ratio
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from services.queries import parameters
from services.queries.money.cash import cash_accounts, ledger_in

Move = tuple[int, Distance]  # its sign, and its size
Moves = dict[str | None, Move]  # by product; None is for all the others


class MovedPrice(Struct, frozen=True):
    instrument: str
    mark: PriceText
    price: PriceText


class SupposedCall(Struct, frozen=True, kw_only=True):
    member: str
    capacity: Capacity
    variation: MoneyText  # the whole day's
    fees: MoneyText
    balance: MoneyText  # after those
    maintenance_margin: MoneyText
    initial_margin: MoneyText
    amount: MoneyText
    unmet_call: MoneyText  # now


class SupposedCalls(Struct, frozen=True, kw_only=True):
    currency: str
    total: MoneyText
    deficit: MoneyText  # the sum of the balances that would be below zero, as a sum above it
    calls: list[SupposedCall]  # the largest first
    prices: list[MovedPrice]  # of what is held, if they differ


def read_moves(market: Market, written: tuple[str, ...]) -> Moves:
    """Each is PRODUCT=CHANGE, or a percentage alone."""
    moves: Moves = {}
    for each in written:
        name, _, change = each.rpartition("=")
        symbol = parameters.read_option("--move", Symbol, name) if name else None
        if symbol in moves:
            raise BadInput(f"--move: {symbol or 'a percentage for all products'} is given more than once")
        moves[symbol] = _read_move(change.strip(), _scale_of(market, symbol) if symbol else None, each)
    return moves


def _scale_of(market: Market, symbol: str) -> Scale:
    if symbol not in market.products:
        raise BadInput(f"--move: there is no product {symbol}; {suggestion(symbol, market.products)}")
    spec = market.products[symbol].spec
    if spec.underlying or spec.formula:
        raise BadInput(f"--move: {symbol} moves with {spec.underlying or 'its legs'}; name a future")
    return Scale(spec.unit, spec.tick, spec.currency)


def _read_move(change: str, scale: Scale | None, whole: str) -> Move:
    sign, size = -1 if change.startswith("-") else 1, change[1:] if change.startswith(("+", "-")) else change
    try:
        if size == "0":
            return 1, 0
        if size.endswith("%"):
            return sign, _percentage(size) or 0
        if scale is None:
            raise ValueError("PRODUCT=CHANGE, such as ZC=-20, or a percentage for all products, such as -5%")
        return sign, read_amount(size, scale)
    except ValueError as expected:
        raise BadInput(f"--move: expected {expected}, got {shown(whole)}") from None


def _percentage(size: str) -> Fraction:
    for reader in (read_share, read_ratio):
        try:
            return reader(size)
        except ValueError:
            continue
    raise ValueError("a percentage up to 999%, such as -5%")


class _Prices:
    def __init__(self, market: Market, moves: Moves) -> None:
        self._market, self._moves, self._funds = market, moves, funds_of(market)
        self.of_underlyings: dict[str, Price] = {}

    def mark(self, name: str) -> Price | None:
        return self._funds.instrument(name).valuation().mark()

    def moved(self, name: str) -> Price | None:
        market, mark = self._market, self.mark(name)
        if mark is None or name in market.clearing.final_prices:
            return mark
        if option := read_option(name):
            return self._option(option, mark)
        book = market.books.get(name)
        if book and (formula := conditions_of(market, book).formula):
            from_legs = formula.value_if_known([self.moved(leg) for leg in book.contract.legs])
            return mark if from_legs is None else from_legs
        spec, moves = market.products[symbol := product_in(name)].spec, self._moves
        sign, size = next((moves[key] for key in (symbol, spec.limits_follow, None) if key in moves), (1, 0))
        price = mark + sign * width_of(size, mark, spec.tick)
        if spec.payout:
            return min(max(price, 0), spec.payout)
        return price if spec.negative_prices or spec.formula else max(price, min(spec.tick, mark))

    def _option(self, name: OptionName, mark: Price) -> Price:
        """Its mark, plus the change in its model value since its future was where that mark assumes."""
        underlying = self._market.series[name.series].underlying
        if (future := self.moved(underlying)) is None:
            return mark
        self.of_underlyings[underlying] = future
        option, before, volatility = self._funds.scenarios().model_of(name)
        book = self._market.books.get(name.name)
        if book and book.day.last is not None and (today := self.mark(underlying)) is not None:
            before = today
        then, now = (option_values.value(option, price, volatility) for price in (before, future))
        price = max(mark + now - then, 0)
        return price if option.payout is None else min(price, option.payout)


def supposed_calls(market: Market, moves: Moves) -> SupposedCalls:
    """It looks at every position. Nothing expires, and nothing is exercised."""
    currency, prices, marked = ledger_in(market).currency, _Prices(market, moves), all_holdings_now(market)
    gains, changes = Counter(market.registers.variation), []
    for name, holdings in marked.items():
        mark, price = prices.mark(name) or 0, prices.moved(name) or 0
        if price != mark:
            changes.append(MovedPrice(name, text_of(mark), text_of(price)))
        for position in holdings.positions.values():
            key = cash_key(position.holder.member, position.holder.capacity)
            gains[key] += money_of(variation(market, name, position, price))
            position.cost = position.quantity * price
    scenarios = Scenarios(market, market.venue.trade_date, prices.of_underlyings)
    maintenance, initial = margins_of(market, scenarios, marked)
    calls = []
    for account in cash_accounts(market, None):
        key = cash_key(account.member, account.capacity)
        fees = market.registers.fees.get(key, 0)
        balance = account.balance + gains[key] - fees
        if amount := call_for(balance, maintenance[key], initial[key]):
            calls.append(
                SupposedCall(
                    member=account.member,
                    capacity=account.capacity,
                    variation=money_text(gains[key]),
                    fees=money_text(fees),
                    balance=money_text(balance),
                    maintenance_margin=money_text(maintenance[key]),
                    initial_margin=money_text(initial[key]),
                    amount=money_text(amount),
                    unmet_call=money_text(account.called),
                )
            )
    return SupposedCalls(
        currency=currency,
        total=money_text(sum(money_of(call.amount) for call in calls)),
        deficit=money_text(sum(max(-money_of(call.balance), 0) for call in calls)),
        calls=sorted(calls, key=lambda call: -money_of(call.amount)),
        prices=changes,
    )
