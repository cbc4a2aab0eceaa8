"""What `serve --public-data` gives to callers who show no secret. Any other route needs one."""

from services.engine.roles import Principal

STRANGER = Principal("public", "anyone", 0)  # all of them, as one sender
FURTHEST_RESUME = 10_000  # events back

PUBLIC_PATHS = frozenset(
    f"/v1/{path}"
    for path in (
        *("products", "products/{product}/rules", "amendments", "instruments", "series/{series}"),
        *("board", "prices", "limits", "final-prices", "trades"),
        *("instruments/{instrument}/depth", "instruments/{instrument}/candles"),
        *("feeds/public", "feeds/orders", "feeds/candles"),
    )
)
