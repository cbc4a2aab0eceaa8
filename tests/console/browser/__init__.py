"""A package, so that Playwright's event loop ends with these tests: asyncio cannot run beside it."""
