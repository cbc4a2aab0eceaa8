"""Which form of the hot modules is running."""

from domain import exchange


def build_in_words() -> str:
    return "pure Python" if exchange.__file__.endswith(".py") else "compiled"
