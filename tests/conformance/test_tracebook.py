"""Somebody else's cases and reference engine. After each event, the outcome, trades and queues must agree."""

import pytest
from tracebook.conformance import (
    campaign_profile_names,
    copy_bundled_conformance_suite,
    run_campaign,
    run_conformance,
)

from tests.conformance import adapter
from tests.conformance.adapter import Adapter


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return copy_bundled_conformance_suite(tmp_path_factory.mktemp("kit") / "suite").cases


def differences(cases):
    reports = {case.name: run_conformance(case.load_events(), Adapter, case.config) for case in cases}
    return {name: report.divergence for name, report in reports.items() if not report.conformant}


def test_every_fixed_case_agrees(cases):
    assert len(cases) == 9
    assert differences(cases) == {}


@pytest.mark.parametrize("profile", campaign_profile_names())
def test_seeded_flows_agree_and_reach_all_that_the_profile_covers(profile):
    campaign = run_campaign(Adapter, profile, seed=1337, traces=4, events_per_trace=100)
    assert campaign.conformant, campaign.failure.to_dict()
    assert not campaign.semantic_coverage.uncovered_capabilities


def test_the_kit_notices_a_wrong_allocation(cases, monkeypatch):
    monkeypatch.setitem(adapter.ALLOCATIONS, "pro_rata", "time")
    assert list(differences(cases)) == ["pro-rata-allocation"]
