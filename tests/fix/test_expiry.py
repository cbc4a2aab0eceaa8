async def test_an_expired_secret_ends_its_session(venue):
    peer = await venue.log_on("A")
    await venue.sql("UPDATE limitup_tokens SET expires = now()")
    await peer.expect("35=5")
    assert await peer.receive() is None
