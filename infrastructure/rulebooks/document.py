"""A rulebook from its parsed TOML, with every mistake named by its key."""

from collections.abc import Callable, Iterable
from datetime import date, time
from hashlib import sha256
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from domain.messages import Name, Prose, Symbol
from domain.rulebook.amendment import Procedure
from domain.rulebook.amounts import read_wall_clock
from domain.rulebook.calendar import SATURDAY, BusinessDays, Calendar
from domain.rulebook.money import DOLLAR, currency_of, read_currency
from domain.rulebook.rulebook import Filing, Rulebook
from domain.rulebook.spec import READERS, Spec, check_setting, spec_of
from domain.rulebook.terms import BadTerms, Changes, Mistake, Terms, sources_of
from domain.rulebook.timeline import Draft
from infrastructure.codec import encode
from infrastructure.input.fields import FieldError, read_field, reader_for, suggestion
from infrastructure.input.terms import as_text, no_such_term, read_term, safe_key
from infrastructure.rulebooks.calendars import holidays_of, utc_offsets_of

Table = dict[str, Any]

_CALENDAR = {
    "time_zone": "America/Chicago",
    "day_end": "18:00",
    "holidays": "NYSE",
    "closed_days": [],
    "open_days": [],
}
# The defaults above are part of every digest, so a newer key must stay out of them.
_CALENDAR_KEYS = (*_CALENDAR, "business_days")
_AMENDMENT = ("id", "procedure", "summary", "proposed", "effective", "approved", "changes", "groups")


def read_document(name: str, document: Table) -> tuple[Rulebook | None, list[Mistake]]:
    reader = _Reader()
    reader.table(
        "", document, ("source", "sources", "calendar", "clearing", "products", "groups", "amendments")
    )
    stated = _CALENDAR | reader.table("calendar", document.get("calendar", {}), _CALENDAR_KEYS)
    calendar = reader.calendar(stated)
    products = reader.products(document)
    if not document:
        reader.mistakes.append(("products", "missing; the file is empty"))
    filings = [
        reader.filing(key, table)
        for key, table in reader.tables("amendments", document.get("amendments", []))
    ]
    amendments = tuple(filter(None, filings))
    reader.check(products, amendments, calendar.day_end if calendar else time(18))
    currency = reader.clearing(document["clearing"], products) if "clearing" in document else None
    if reader.mistakes or calendar is None:
        return None, list(dict.fromkeys(reader.mistakes))
    digest = sha256(encode([stated, products, amendments, *[currency] * bool(currency)])).hexdigest()
    rulebook = Rulebook(name=name, digest=digest, calendar=calendar, products=products, amendments=amendments)
    return replace(rulebook, clearing_currency=currency or UNSET), []


class _Reader:
    """Notes a mistake and reads on, so that one run shows them all."""

    def __init__(self) -> None:
        self.mistakes: list[Mistake] = []
        self._written_at: dict[str, str] = {}  # where a group gave a product's term

    def value(self, key: str, read: Callable[[Any], Any], value: object) -> Any:
        try:
            return read_field(key, read, as_text(value))
        except FieldError as error:
            self.mistakes.append((error.field, error.problem))
            return None

    def table(self, key: str, value: object, known: Iterable[str] | None = None) -> Table:
        if not isinstance(value, dict):
            self.mistakes.append((key, "expected a table"))
            return {}
        for inner in [inner for inner in value if known and inner not in known]:
            self.mistakes.append(
                (f"{key}.{safe_key(inner)}".lstrip("."), f"unknown; {suggestion(inner, known or ())}")
            )
        return value

    def items(self, key: str, value: object) -> list[Any]:
        if not isinstance(value, list):
            self.mistakes.append((key, "expected a list"))
        return value if isinstance(value, list) else []

    def tables(self, key: str, value: object) -> list[tuple[str, Table]]:
        """Counted from 1, as a reader of the file would."""
        return [
            (f"{key}[{n}]", self.table(f"{key}[{n}]", item))
            for n, item in enumerate(self.items(key, value), 1)
        ]

    def calendar(self, stated: Table) -> Calendar | None:
        zone = self.value("calendar.time_zone", lambda name: utc_offsets_of(str(name)), stated["time_zone"])
        day_end = self.value("calendar.day_end", lambda text: read_wall_clock(str(text)), stated["day_end"])
        holidays = self.value("calendar.holidays", lambda name: holidays_of(str(name)), stated["holidays"])
        closed, open_ = (
            {
                self.value(f"calendar.{key}", reader_for(date), day)
                for day in self.items(f"calendar.{key}", stated[key])
            }
            for key in ("closed_days", "open_days")
        )
        business_days = self.value(
            "calendar.business_days", reader_for(BusinessDays), stated.get("business_days", "weekdays")
        )
        if None in (zone, day_end, holidays, business_days, *closed, *open_):
            return None
        weekend = {
            day for day in holidays | open_ if business_days == "weekdays" and day.weekday() >= SATURDAY
        }
        return Calendar(
            time_zone=stated["time_zone"],
            day_end=day_end,
            utc_offsets=zone,
            holidays=tuple(sorted(((holidays - weekend) | closed) - open_)),
            business_days=business_days,
            open_weekend_days=tuple(sorted(open_ & weekend)),
        )

    def clearing(self, value: object, products: Changes) -> str | None:
        stated = self.table("clearing", value, ("currency",)).get("currency", DOLLAR)
        currency: str | None = self.value("clearing.currency", lambda code: read_currency(str(code)), stated)
        for symbol, terms in products.items():
            if currency and (own := currency_of(terms)) != currency:
                self.mistakes.append(
                    (f"products.{symbol}.currency", f"it is {own}, and clearing.currency is {currency}")
                )
        return currency

    def products(self, document: Table) -> Changes:
        products = self._by_product("", "products", document)
        general = self._terms("", {key: document[key] for key in ("source", "sources") if key in document})
        for terms in products.values():
            sources = {term: source for term, source in sources_of(general).items() if term in terms}
            if "source" in general:
                terms.setdefault("source", general["source"])
            if sources := sources | sources_of(terms):
                terms["sources"] = sources
        for term in sorted(sources_of(general).keys() - READERS.keys()):
            self.mistakes.append((f"sources.{safe_key(term)}", no_such_term(term)))
        return products

    def filing(self, key: str, table: Table) -> Filing | None:
        before = len(self.mistakes)
        self.table(key, table, _AMENDMENT)
        kinds = {
            "id": Name,
            "procedure": Procedure,
            "summary": Prose,
            "proposed": date,
            "effective": date,
            "approved": bool,
        }
        fields = {
            f: self.value(f"{key}.{f}", reader_for(kind), table[f]) for f, kind in kinds.items() if f in table
        }
        changes = self._by_product(f"{key}.", "changes", table)
        waits = fields.get("procedure") == "approval" and not fields.get("approved")
        for field in ("id", "procedure", "summary", *(() if waits else ("effective",))):
            if field not in table:
                self.mistakes.append((f"{key}.{field}", "missing"))
        if fields.get("approved") and fields.get("procedure") != "approval":
            self.mistakes.append((f"{key}.approved", 'only for procedure = "approval"'))
        if not changes:
            self.mistakes.append((f"{key}.changes", "missing; it must change something"))
        return Filing(**fields, changes=changes) if len(self.mistakes) == before else None

    def check(self, products: Changes, amendments: tuple[Filing, ...], day_end: time) -> None:
        specs: dict[str, Spec] = {}
        for symbol, terms in products.items():
            try:
                specs[symbol] = spec_of(terms)
            except BadTerms as bad:
                self._blame(f"products.{symbol}", bad)
        for symbol, spec in specs.items():
            try:
                if all(other in specs or other not in products for other in spec.depends_on):
                    check_setting(spec, specs, day_end)
            except BadTerms as bad:
                self._blame(f"products.{symbol}", bad)
        if specs.keys() == products.keys() and not any(
            key.startswith("products") for key, _ in self.mistakes
        ):
            self._try_out(amendments, Draft(products, specs, day_end), products)

    def _try_out(self, amendments: tuple[Filing, ...], draft: Draft, products: Changes) -> None:
        """Applies the scheduled amendments by date, and then tries each pending one on top of them."""
        seen = set()
        for filing in sorted(
            amendments, key=lambda filing: (filing.is_pending, filing.effective or date.max)
        ):
            if filing.id in seen:
                self.mistakes.append((f"amendment {filing.id}", "two amendments have this id"))
            seen.add(filing.id)
            for symbol in [symbol for symbol in filing.changes if symbol not in products]:
                problem = f"there is no such product; {suggestion(symbol, products)}"
                self.mistakes.append((f"amendment {filing.id}, changes.{symbol}", problem))
            try:
                after = draft.amended({s: terms for s, terms in filing.changes.items() if s in products})
                draft = draft if filing.is_pending else after
            except BadTerms as bad:
                self._blame(f"amendment {filing.id}, changes", bad)

    def _blame(self, key: str, bad: BadTerms) -> None:
        for term, problem in bad.mistakes:
            self.mistakes.append((self._written_at.get(f"{key}.{term}", f"{key}.{term}"), problem))

    def _by_product(self, prefix: str, section: str, table: Table) -> Changes:
        """Each product's own terms, with those of the groups that it is in."""
        products: Changes = {}
        for name, terms in self.table(prefix + section, table.get(section, {})).items():
            key = f"{prefix}{section}.{safe_key(name)}"
            if symbol := self.value(key, reader_for(Symbol), name):
                if symbol in products:
                    self.mistakes.append((key, "given twice"))
                products[symbol] = self._terms(f"{key}.", self.table(key, terms))
        for key, group in self.tables(f"{prefix}groups", table.get("groups", [])):
            shared = self._terms(
                f"{key}.", {term: value for term, value in group.items() if term != "products"}
            )
            source, sources = shared.pop("source", None), sources_of(shared)
            shared.pop("sources", None)
            sources = dict.fromkeys(shared if source else (), str(source)) | sources
            for name in self.items(f"{key}.products", group.get("products")):
                symbol = self.value(f"{key}.products", reader_for(Symbol), name)
                if symbol and symbol not in products and not prefix:
                    problem = f"there is no [products.{symbol}]; {suggestion(symbol, products)}"
                    self.mistakes.append((f"{key}.products", problem))
                elif symbol:
                    terms = products.setdefault(symbol, {})
                    for term in shared:
                        if term in terms:
                            self.mistakes.append((f"{key}.{term}", f"{symbol} already has this term"))
                        self._written_at[f"{prefix}{section}.{symbol}.{term}"] = f"{key}.{term}"
                    terms |= shared | ({"sources": sources | sources_of(terms)} if sources else {})
        return products

    def _terms(self, prefix: str, table: Table) -> Terms:
        terms = {}
        for name, value in table.items():
            try:
                term, terms[term] = read_term(name, as_text(value))
            except FieldError as error:
                self.mistakes.append((prefix + error.field, error.problem))
        return terms
