"""The names of the OpenAPI document's schemas, which become the types of a generated client.

Litestar puts a class's module into some of them, so moving a file would rename a client's type.
"""

import re
from typing import Any

_PREFIX = "#/components/schemas/"
_PAGE = re.compile(r"Page_(?:\w+\.)+(\w+)_")

# These pages were published under the modules that their items were in at the time.
_PUBLISHED_MODULES = {
    "Amendment": "domain.rulebook.amendment",
    "BoardLine": "services.live.board",
    "Case": "services.api.desk",
    "InstrumentView": "services.live.views",
    "LimitsView": "services.live.views",
    "MemberView": "services.api.members",
    "OrderView": "services.live.views",
    "PositionLine": "services.audit.positions",
    "PriceLine": "services.live.board",
    "ProductView": "services.api.market",
    "TradeView": "services.live.views",
}
_SAME_CLASS_NAME = {"services_api_committee_Crush": "Crush", "domain_rulebook_contract_Crush": "CrushSpread"}


def with_lasting_names(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    kinds = schemas["InstrumentView"]["properties"]["contract"]

    def renamed(node: Any) -> Any:
        if node == kinds:
            return {"$ref": _PREFIX + "Contract"}
        if isinstance(node, dict):
            return {key: reference(value) if key == "$ref" else renamed(value) for key, value in node.items()}
        return [renamed(item) for item in node] if isinstance(node, list) else node

    def reference(target: str) -> str:
        return _PREFIX + _name(target.removeprefix(_PREFIX))

    result: dict[str, Any] = renamed(document)
    named = {_name(name): schema for name, schema in result["components"]["schemas"].items()}
    result["components"]["schemas"] = named | {"Contract": {"oneOf": renamed(kinds["oneOf"])}}
    return result


def _name(generated: str) -> str:
    if page := _PAGE.fullmatch(generated):
        item = page[1]
        return f"Page_{_PUBLISHED_MODULES[item]}.{item}_" if item in _PUBLISHED_MODULES else f"Page_{item}_"
    return _SAME_CLASS_NAME.get(generated, generated)
