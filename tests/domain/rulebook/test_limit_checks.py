import pytest

from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms

ONE = {"daily_limits": ["5"]}
RESETS = ONE | {"limit_resets": {"K": "N"}, "limit_share": "7%"}


@pytest.mark.parametrize(
    ("terms", "both"),
    [
        (RESETS | {"daily_limits": "N/A"}, "limit_resets daily_limits"),
        (RESETS | {"limit_share": "N/A"}, "limit_resets limit_share"),
        (RESETS | {"daily_limits": ["5", "8"]}, "limit_resets daily_limits"),
        (RESETS | {"daily_limits": ["5%"]}, "limit_resets daily_limits"),
        (RESETS | {"months": "HZ"}, "limit_resets months"),
        (RESETS | {"limit_reset_days": "121"}, "limit_reset_days limit_resets"),
        (RESETS | {"kind": "option", "underlying": "ZC"}, "limit_resets kind"),
        (ONE | {"limit_share": "7%"}, "limit_share limit_resets"),
        (ONE | {"limit_floor": "2"}, "limit_floor limit_resets"),
        (ONE | {"limit_reset_before": "3"}, "limit_reset_before limit_resets"),
        (ONE | {"shared_limit": "wheat"}, "shared_limit limit_resets"),
        (ONE | {"limit_step": "5"}, "limit_step limit_expansion"),
        (ONE | {"limit_expansion": "0%"}, "limit_expansion daily_limits"),
        (ONE | {"limit_group": "soy"}, "limit_group limit_expansion"),
        (ONE | {"limit_reverts": "when no month moves that far"}, "limit_reverts daily_limits"),
        (ONE | {"breaker_rounds": "down"}, "breaker_rounds circuit_breakers"),
        ({"daily_limits": ["5", "8"], "days_to_raise": "2"}, "days_to_raise limit_expansion"),
        ({"daily_limits": ["5", "8"], "limit_expansion": "50%"}, "limit_expansion daily_limits"),
        ({"limits_follow": "ZC", "limit_expansion": "50%"}, "limit_expansion daily_limits"),
    ],
)
def test_limit_terms_that_clash_are_refused_by_both_names(terms, both):
    with pytest.raises(BadTerms) as refused:
        spec_of({"tick": "1", "allocation": "time"} | terms)
    [(term, problem)] = refused.value.mistakes
    first, second = both.split()
    assert term == first
    assert second in problem
