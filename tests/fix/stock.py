"""QuickFIX, where it is installed: an independent judge of what stock FIX 4.4 allows."""

import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

DICTIONARY = Path(sys.prefix, "share/quickfix/FIX44.xml")
INSTALLED = find_spec("quickfix") is not None and DICTIONARY.exists()

needs_quickfix = pytest.mark.skipif(not INSTALLED, reason="quickfix-py is not installed")


@cache
def _dictionary():
    import quickfix

    return quickfix, quickfix.DataDictionary(str(DICTIONARY))


def check_is_stock(raw):
    if INSTALLED:
        quickfix, dictionary = _dictionary()
        dictionary.validate(quickfix.Message(raw.decode(), dictionary, True))
