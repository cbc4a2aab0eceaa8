"""Reading a question's parameters from the text that its caller wrote."""

from typing import Any

from infrastructure.errors import BadInput
from infrastructure.input.fields import FieldError, read_field, reader_for


def read_option(name: str, kind: object, written: str | None) -> Any:
    """Reads an option's value as the same kind of field is read in a command. One not given stays None."""
    if written is None:
        return None
    try:
        return read_field(name, reader_for(kind), written)
    except FieldError as error:
        raise BadInput(str(error)) from None


def read_once(name: str, kind: object, written: list[str] | None) -> Any:
    """For an option that looks as if it could be repeated. Left alone, the last would silently win."""
    values = {read_option(name, kind, each) for each in written or []}
    if len(values) > 1:
        raise BadInput(f"{name}: given more than once, and it takes one value")
    return next(iter(values), None)
