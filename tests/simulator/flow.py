"""Seeded commands of every kind, day after day, with bursts just before each bell."""

import json
from collections import deque
from datetime import datetime, time, timedelta
from functools import cache
from random import Random

from msgspec.structs import replace

from domain.editions import LATEST
from domain.venue.adoption import AdoptEdition
from infrastructure.input.commands import read_command
from infrastructure.input.fields import FieldError
from infrastructure.rulebooks.loader import load_rulebook
from services.engine.feeding import new_exchange
from tests.domain.pit import chicago
from tests.simulator import members, money, oddities, spreads, staff
from tests.simulator.aim import MAKERS, MEMBERS, Aim
from tests.simulator.listings import IMPLIED_FAMILIES, IMPLIED_PRODUCTS, OWN_PRODUCTS, RULEBOOKS, Family

_rulebook = cache(load_rulebook)

SENDER = "simulator"
PATIENCE = 100
BELLS = {
    "cbot": ["06:00", "08:30", "09:30", "09:45", "11:00", "13:14:30", "13:15", "16:00", "18:00", "18:30"],
    "cbot-current": [
        "07:45",
        "08:00",
        "08:30",
        "11:00",
        "12:05",
        "13:14:30",
        "13:20",
        "16:30",
        "16:45",
        "19:00",
    ],
    "pbot": ["07:00", "07:20", "09:00", "12:00", "15:14:30", "15:15", "18:00"],
}


class Flow:
    """Each seed has its own start, products and mix of commands. In an odd flow, some are outlandish."""

    def __init__(
        self, rulebook, seed, odd=False, old_for=0, every_day=False, clears_after=None, implied=False
    ):
        """The first `old_for` commands are decided by edition 1. Money moves after `clears_after` more."""
        self._rulebook, self._odd, self._old_for = rulebook, odd, old_for
        self._every_day, self._clears_after = every_day, clears_after
        self._aim = aim = Aim(Random(f"flow {rulebook} {seed}"))
        starts, families = RULEBOOKS[rulebook]
        self.start = f"{aim.pick(starts)} 09:40"
        self._now = datetime.fromisoformat(self.start)
        self._families = [Family(name) for name in aim.random.sample(families, aim.pick([1, 2, 2, 3]))]
        weights = members.WEIGHTS | staff.WEIGHTS | (oddities.WEIGHTS if odd else {})
        products = OWN_PRODUCTS
        if implied:
            names = [aim.pick([*IMPLIED_FAMILIES, "implied crush"]), *aim.pick([[], [], ["crush"]])]
            self._families = [Family(name) for name in names if name in (*IMPLIED_FAMILIES, *families)]
            products, weights = IMPLIED_PRODUCTS, weights | spreads.WEIGHTS
        if clears_after is not None:
            weights |= money.WEIGHTS
            products = {symbol: money.in_dollars(aim, symbol, terms) for symbol, terms in products.items()}
        self._twists = aim.pick([0.03, 0.1, 0.25])
        self._makers = list(weights)
        self._weights = [weight * aim.pick([0.5, 1, 2]) for weight in weights.values()]
        self._bookless = 0  # commands since anything was listed
        self._agenda = deque(
            [
                *({"type": "register_member", "member": m, "market_maker": m in MAKERS} for m in MEMBERS),
                *({"type": "appoint_committee_member", "name": name} for name in staff.COMMITTEE),
                *({"type": "define_product", "product": p, "terms": t} for p, t in products.items()),
            ]
        )

    def opening(self):
        rulebook = _rulebook(self._rulebook)
        if self._every_day:
            rulebook = replace(rulebook, calendar=replace(rulebook.calendar, business_days="every day"))
        command = new_exchange(rulebook, chicago(self.start), SENDER)
        return replace(command, edition=1) if self._old_for else command

    def next_command(self, market):
        """Read as a user's would be, so it is one that a user could send."""
        self._old_for -= 1
        if self._old_for == 0:
            return AdoptEdition(at=market.now, sender=SENDER, edition=LATEST)
        while True:
            fields = self.next_fields(market)
            try:
                return read_command(
                    json.dumps(fields | {"at": chicago(fields["at"])}, default=str), "", SENDER
                )
            except FieldError:
                if not self._odd:
                    raise

    def next_fields(self, market):
        """With `at` in Chicago time."""
        aim = self._aim
        aim.market = market
        self._bookless = 0 if market.books else self._bookless + 1
        if self._bookless > PATIENCE:  # an amendment may rule out every listing, and the days must still pass
            self._now = self._later(market)
        for family in self._families:
            if not self._agenda and not family.is_listed(market) and (not market.books or aim.chance(0.2)):
                self._agenda += family.listings(market, aim.random)
        if self._clears_after is not None and not market.ledger and market.books and not self._agenda:
            self._clears_after -= 1
            if self._clears_after < 0 and self._old_for <= 0:
                self._agenda += money.opening_commands(aim)
                self._clears_after = PATIENCE  # in case it is refused
        if self._agenda:
            command = self._agenda.popleft()
        else:
            (make,) = aim.random.choices(self._makers, self._weights)
            is_unsigned = any(
                each.trade_date == market.venue.trade_date for each in market.pit.proposals.values()
            )
            if is_unsigned and aim.chance(
                0.2
            ):  # by chance alone, a second signature hardly ever comes in time
                make = staff.sign_crush_value
            command = {"type": make.__name__} | make(aim)
            self._now = self._later(market)
            book = market.books.get(command.get("instrument")) if make is members.quote else None
            if book and market.product_of(book).spec.allocation == "split":
                self._agenda += members.queue_and_takers(aim, book)
        if self._odd and market.books and aim.chance(self._twists):
            command = oddities.twisted(aim, command)
        return command | {"at": self._now.isoformat(" ", "microseconds")}

    def _later(self, market):
        aim = self._aim
        is_open = any(product.phase == "open" for product in market.listed_products())
        if not aim.chance(0.04 if is_open else 0.2):
            return self._now + timedelta(milliseconds=aim.pick([0, 1, 2, 5, 50]))
        days = [self._now.date() + timedelta(ahead) for ahead in range(6)]
        bells = [
            datetime.combine(day, time.fromisoformat(at)) for day in days for at in BELLS[self._rulebook]
        ]
        # Of a weekend off, only Sunday evening.
        bells = [
            b
            for b in bells
            if b > self._now + timedelta(seconds=1)
            and (self._every_day or (b + timedelta(hours=7)).weekday() < 5)
        ]
        return bells[aim.pick([0, 0, 0, 1, 2])] - timedelta(milliseconds=aim.pick([0, 2, 5, 100]))
