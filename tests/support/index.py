"""Lets a short log have an index."""

import pytest

STRETCH = 16


@pytest.fixture
def short_stretches(monkeypatch):
    for module in (
        "infrastructure.postgres.index",
        "infrastructure.postgres.index_builder",
        "services.engine.indexing",
    ):
        monkeypatch.setattr(f"{module}.STRETCH", STRETCH)
