"""Looks at the market, so that random commands land where the rules have something to decide."""

from domain.clearing.holdings import all_holdings_now
from domain.prices import ONE, held_within, round_down, text_of
from domain.rulebook.amounts import width_of
from domain.settlement.daily_limits import limits_of

TRADERS, MAKERS = ("A", "B", "C"), ("MM", "MM2")
MEMBERS = TRADERS + MAKERS


class Aim:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.market = None
        self._names = 0
        self._book = None

    def chance(self, share):
        return self.random.random() < share

    def new_name(self):
        self._names += 1
        return f"n{self._names}"

    def book(self):
        """Often the same as last time, so that orders meet. Strikes without a price are mostly left alone."""
        books = self.market.books
        if self._book not in books or self.chance(0.6 if books[self._book].ended else 0.25):
            plain = [
                name
                for name, book in books.items()
                if not book.contract.underlying or book.day.previous_settlement is not None
            ]
            self._book = self.pick(plain if plain and self.chance(0.95) else list(books))
        return books[self._book]

    def product(self):
        return self.book().contract.product

    def price(self, book, ticks=0):
        """Near the market; or a stride towards a daily limit; or on that limit, or a tick from it."""
        spec, limits = self.market.product_of(book).spec, limits_of(self.market, book)
        price = 5 * ONE if book.day.reference is None else book.day.reference
        limit = self.pick([limits.lower, limits.upper])
        if limit is not None and self.chance(0.12):
            band = width_of(spec.late_dynamic_limit or spec.dynamic_limit or 0, price, spec.tick)
            stride = self.pick([band, abs(limit - price)])
            price, stray = held_within(limit, price - stride, price + stride), 1
        else:
            stray = self.pick([1, 3, 3, 12])
        return text_of(
            round_down(price, spec.tick) + (ticks + self.random.randint(-stray, stray)) * spec.tick
        )

    def order(self):
        """A live one, if the book in hand has any."""
        book = self.book()
        return book, self.pick(book.orders() or [None])

    def trade(self):
        """One of today's, with its book."""
        books = [book for book in self.market.books.values() if book.day.tape]
        book = self.pick(books or [self.book()])
        return book, self.pick(list(book.day.tape)[-3:] or [None])

    def position(self, is_wanted):
        """An instrument, a holder and its position, with today's trades."""
        held = [
            (name, position.holder, position.quantity)
            for name, holdings in all_holdings_now(self.market).items()
            for position in holdings.positions.values()
            if position.quantity
        ]
        wanted = [each for each in held if is_wanted(each[0], each[2])]
        return self.pick(wanted or held or [(self.book().instrument, ("A", "A", "member"), 1)])

    def long_option(self):
        """An instrument and a holder."""
        held = [
            (name, position.holder)
            for name, holdings in self.market.clearing.holdings.items()
            for position in holdings.positions.values()
            if " " in name and position.quantity > 0
        ]
        bought = [
            (name, (trade.buyer.member, trade.buyer.account, trade.buyer.capacity))
            for name, book in self.market.books.items()
            for trade in book.day.tape.latest[-1:]
            if " " in name
        ]
        return self.pick(held + bought or [(self.book().instrument, ("A", "A", "member"))])
