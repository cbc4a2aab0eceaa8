"""Which events a module reads, worked out from its code."""

import ast
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import get_args

from domain.messages import Event
from infrastructure.codec import EVENTS, TOPICS

ROOT = Path(__file__).parents[2]


def modules_outside_the_domain():
    paths = (path for top in ("infrastructure", "services") for path in (ROOT / top).rglob("*.py"))
    return sorted(path.relative_to(ROOT) for path in paths)


@cache
def events_named_in(source):
    """By their class, a base class, a group of them, or their tag. Imports and annotations do not count."""
    names = vars(import_module(".".join(source.with_suffix("").parts).removesuffix(".__init__")))
    kinds = tuple(
        kind for value in _values(ast.parse((ROOT / source).read_text()), names) for kind in _kinds(value)
    )
    return {tag for tag, kind in EVENTS.items() if issubclass(kind, kinds)}


def _values(node, names):
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        yield names.get(node.id)
    elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        yield getattr(names.get(node.value.id), node.attr, None)
    elif isinstance(node, ast.Constant) and "_" in str(node.value):  # `trade` alone is too common a word
        yield EVENTS.get(node.value)
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield from _values(child, names)


def _kinds(value):
    if value is TOPICS:  # all events alike
        return []
    members = value if isinstance(value, tuple | set | frozenset | Mapping) else get_args(value) or [value]
    return [
        each for each in members if isinstance(each, type) and issubclass(each, Event) and each is not Event
    ]
