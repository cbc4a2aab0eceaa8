"""How traders write a product's prices. Each way is one that `read_price` reads back exactly."""

from fractions import Fraction
from typing import Literal

from msgspec import Struct

from domain.prices import ONE, text_of
from domain.rulebook.spec import Spec


class Notation(Struct, frozen=True):
    style: Literal["decimal", "eighths", "32nds", "64ths"]  # 612.50, 612'4, 110-165 or 2 17/64
    decimals: int  # the tick's


def notation_of(spec: Spec) -> Notation:
    parts, decimals = Fraction(spec.tick, ONE).denominator, len(text_of(spec.tick).partition(".")[2])
    if spec.kind == "event":
        return Notation("decimal", decimals)
    if spec.unit == "cents" and parts in (2, 4, 8):
        return Notation("eighths", decimals)
    if spec.unit == "points" and parts in (32, 64, 128, 256):
        return Notation("64ths" if spec.kind == "option" else "32nds", decimals)
    return Notation("decimal", decimals)
