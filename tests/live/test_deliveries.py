"""Transfers and tenders over HTTP and the feeds."""

from tests.support.everything import ALPHA, BRAVO, PHYSICAL, do, listed, trade
from tests.support.live import until


def test_a_member_tenders_for_itself_and_hears_its_own_side_of_a_transfer(server):
    month = f"PPF{server.operator.get('/v1/status')['trade_date'][2:4]}"  # this January, so it is spot
    server.operator.must(
        [
            *(do("register_member", member=name) for name in (ALPHA, BRAVO)),
            do("define_product", product="PP", terms=PHYSICAL),
            listed(month, "100"),
            *trade("goods", month, "100", 5),
        ]
    )
    alpha, bravo = server.member(ALPHA), server.member(BRAVO)
    tender = do("tender_delivery", member=BRAVO, account="BRAVO-account", instrument=month, quantity=2)
    sides = {"from_member": BRAVO, "from_account": "BRAVO-account", "to_member": ALPHA}
    transfer = do("transfer_position", instrument=month, quantity=-1, reason="BRAVO is in default", **sides)
    assert [alpha.post(tender).status_code, bravo.post(transfer).status_code] == [403, 403]
    with alpha.feed(f"private?instrument={month}") as feed:
        until(feed, "snapshot")
        bravo.must(tender)
        server.operator.must(transfer)
        (heard,) = until(feed, "position_transferred")
    assert (heard["to_account"], heard["quantity"], heard["price"]) == (ALPHA, -1, "100")
    assert BRAVO not in str(heard)
    (line,) = bravo.items("/v1/positions")
    assert (line["quantity"], line["tendered"], line["may_tender"]) == (-4, 2, 2)
