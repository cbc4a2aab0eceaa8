"""Options that look as if they could be repeated. Left alone, the last would silently win."""

from typing import Any

from infrastructure.errors import BadInput
from services.cli.options import read_option


def read_once(name: str, kind: object, written: list[str] | None) -> Any:
    values = {read_option(name, kind, each) for each in written or []}
    if len(values) > 1:
        raise BadInput(f"{name}: given more than once, and it takes one value")
    return next(iter(values), None)
