"""What a transfer or a delivery does to money."""


def test_a_transfer_moves_the_margin_and_the_days_variation_at_once_and_pays_no_fee(open_venue):
    venue = open_venue(fee="$1")
    venue.deposit("A", 4000)
    venue.hold(2, 400)
    venue.mark(398)
    index = venue.market.funds
    venue.must("transfer_position", instrument="CZ24", quantity=2, from_member="A", to_member="C", reason="x")
    assert venue.market.funds is index is not None
    assert (venue.available("A"), venue.available("C")) == (3998, -3700)
    venue.must("settle", instrument="CZ24", price=398)
    settled = venue.end_day("C")
    assert (settled["variation"], settled["fees"], settled["maintenance_margin"]) == ("-200", "0", "3500")
    assert venue.events.of("margin_called", "member", "amount") == [("C", "3700")]


def test_a_delivery_pays_the_variation_and_frees_the_margin_but_moves_no_invoice(open_venue):
    venue = open_venue(delivery="physical", spot_from=20)
    venue.list("CN24", 400)
    venue.deposit("A", 4000)
    venue.hold(2, 400, "CN24")
    venue.must("tender_delivery", member="B", instrument="CN24", quantity=2)
    venue.must("settle", instrument="CN24", price=410)
    settled = venue.end_day()
    assert (settled["variation"], settled["balance"], settled["maintenance_margin"]) == ("1000", "5000", "0")
    assert venue.available() == 5000
