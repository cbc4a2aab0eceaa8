"""The entry point. It imports the rest itself, so that Ctrl-C during the imports shows no traceback."""

import sys

INTERRUPTED = 130


def launch() -> None:
    try:
        from services.cli.main import main

        main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
