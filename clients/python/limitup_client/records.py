"""JSON to and from the exchange, with every price and sum of money an exact Decimal."""

import json
import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

Price = Decimal | int | str

# By name, since an id or a name may also look like a number.
DECIMALS = frozenset(
    """
    actual amount ask ask_before asks available available_after available_before average average_price
    balance band band_lower band_upper bid bid_before bids buy_fee calendar_charge change close closed_profit
    cost credit_line credit_lines customer_balances deficit delta event_margin expected_price expected_value
    fee fee_account fees fees_earned final_price floor gain high house_balances implied_asks implied_bids
    indicative_price initial initial_margin invoice last last_price levels limit losses low lower maintenance
    maintenance_margin margin margin_after margin_before mark marked_at most_called most_margin net_delta
    net_deposits new_price offset_credit open open_orders_add open_profit order_loss original_price payout
    previous_settlement price prices printed_price range_high range_low reference reference_ask reference_bid
    reference_price rounded same_trades scan_risk scenario_margin sell_fee settlement settlement_account
    settlements shared_with short_option_minimum step stop_price strike strikes tick total unmet_call
    unmet_calls unrounded upper value variation volatility what_if withdrawable
    """.split()  # noqa: SIM905
)
_IS_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch


class Record(dict[str, Any]):
    """A JSON object, whose fields are also attributes. For one that may be left out, use `get`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"There is no field {name!r} here, only {', '.join(self)}") from None


def decode(text: str | bytes) -> Any:
    return json.loads(text, object_hook=_record, parse_float=Decimal)


def _record(fields: dict[str, Any]) -> Record:
    record = Record(fields)
    for name in DECIMALS.intersection(fields):
        if name != "reference" or "amount" not in fields:  # a payment's reference is its name
            record[name] = _exact(fields[name])
    return record


def _exact(value: object) -> object:
    if isinstance(value, list):
        return list(map(_exact, value))
    return Decimal(value) if isinstance(value, str) and _IS_DECIMAL(value) else value


def plain(value: object, name: str = "") -> Any:
    """As JSON can hold it. A field that is None is left out."""
    if isinstance(value, float):
        raise TypeError(f'{name}: a float is not exact; write "{value}", or use a Decimal')
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {field: plain(each, field) for field, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [plain(each, name) for each in value]
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"{name}: a {type(value).__name__} cannot be sent")


def query_of(parameters: Mapping[str, object]) -> list[tuple[str, str]]:
    """A list repeats its name. `from_` stands for `from`."""
    return [
        (name.removesuffix("_"), json.dumps(each) if isinstance(each, bool) else str(each))
        for name, value in plain(parameters).items()
        for each in (value if isinstance(value, list) else [value])
    ]
