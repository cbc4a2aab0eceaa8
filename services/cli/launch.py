"""The entry point. It imports the rest itself, so that Ctrl-C during the imports shows no traceback."""

import gc
import sys

INTERRUPTED = 130


def launch() -> None:
    try:
        gc.disable()  # what is imported lives for good, so collecting meanwhile only slows the start
        from services.cli.main import main

        gc.freeze()
        gc.enable()
        main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
