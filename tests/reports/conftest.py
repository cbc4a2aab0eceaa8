import pytest

from tests.reports.logs import TUE, WEEK, Stored, proposal


@pytest.fixture(scope="session")
def week(new_database):
    """The example. It is shared, so no test may add to it."""
    return Stored(new_database()).run(*WEEK)


@pytest.fixture(scope="session")
def funded_week(new_database):
    """The same, with money."""
    deposits = [
        {"type": "deposit", "member": name, "capacity": whose, "amount": "9000000", "reference": name + whose}
        for name in ("MILL", "FUND", "FCM")
        for whose in ("member", "customer")
    ]
    return Stored(new_database()).run(
        *WEEK[:3], {"type": "start_clearing", "currency": "USD"}, *deposits, *WEEK[3:]
    )


@pytest.fixture(scope="session")
def owned_week(new_database):
    """The same, with a position limit in soybeans from Tuesday, and one owner at two members."""
    limit = proposal(
        "limit", {"ZS": {"all_months_limit": 160}}, procedure="self_certification", effective=TUE
    )
    owners = [
        {"type": "set_account_owner", "member": member, "account": account, "owner": "Müller"}
        for member, account in (("FUND", "FUND"), ("FCM", "farm"))
    ]
    return Stored(new_database()).run(*WEEK[:3], limit, *owners, *WEEK[3:])


@pytest.fixture
def log(database):
    return Stored(database)
