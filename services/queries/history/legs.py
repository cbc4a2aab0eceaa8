"""A spread's or an exercise's legs, as people read them."""

from collections.abc import Sequence

from domain.matching.tape import Leg


def legs_in_words(legs: Sequence[Leg]) -> str:
    return ", ".join(f"{leg.quantity:+} {leg.instrument} at {leg.price}" for leg in legs)
