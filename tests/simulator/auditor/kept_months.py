"""The months that `keep_listed` keeps."""

from tests.simulator.auditor.rules import product_in
from tests.simulator.checks import require


class KeptMonths:
    def __init__(self, rules):
        self._rules = rules
        self._kept, self._series, self._delisted = {}, set(), set()
        self._due, self._listed, self._is_excused = set(), [], False

    def on_months_kept_listed(self, event):
        self._kept[event["product"]] = event["months"]
        self._due.add(event["product"])

    def on_trade_date_began(self, _):
        self._due |= self._kept.keys()

    def on_system_message(self, event):
        self._is_excused |= event["text"].startswith("keep_listed will try")

    def on_series_listed(self, event):
        self._series.add(event["series"])

    def on_series_expired(self, event):
        self._series.remove(event["series"])

    def on_contract_delisted(self, event):
        self._delisted.add(event["instrument"])

    def on_contract_listed(self, event):
        self._listed.append(event["instrument"])

    def after_command(self, command):
        for name in self._listed:
            if name in self._delisted:
                require(command == "list_contract", "kept_listed", name, "came back by itself")
                self._delisted.remove(name)
        for product in () if self._is_excused else self._due:
            names = (*self._rules.contracts, *self._series)
            months = [name for name in names if product_in(name) == product and name.isalnum()]
            require(len(months) >= self._kept[product], "kept_listed", product, "has only", months)
        self._due, self._listed, self._is_excused = set(), [], False
