import gc
import weakref

import pytest

from services.engine import garbage_collection as collector


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.fixture
def dropped_survivor():
    with collector.short_collections():
        survivor = Cycle()
        gc.collect()
        reference, survivor = weakref.ref(survivor), None
        gc.collect()
        assert reference()  # it was skipped
        yield reference
    gc.unfreeze()


def test_what_collections_skip_is_freed_in_the_end(dropped_survivor, monkeypatch):
    monkeypatch.setattr(collector, "EVERYTHING_EVERY", 0)
    gc.collect()
    gc.collect()
    assert dropped_survivor() is None


def test_it_is_freed_at_once_when_a_turn_ends(dropped_survivor):
    collector.collect_everything()
    assert dropped_survivor() is None
