"""The entry point. It imports the rest itself, so that Ctrl-C during the imports shows no traceback."""

import gc
import sys

INTERRUPTED = 130


def launch() -> None:
    try:
        gc.disable()  # what is imported lives for good, so collecting meanwhile only slows the start
        from services.cli.main import main

        main(on_loaded=_start_collecting)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _start_collecting() -> None:
    gc.freeze()
    gc.enable()
