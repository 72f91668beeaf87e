"""Ctrl-C and a request to terminate end psp at once, with no traceback and no draft left behind.

An exception would wait for compiled code and for queued work, and libraries may swallow it. So a
thread of its own, which the signal wakes wherever the main thread is, cleans up and ends the process.
"""

import os
import signal
import sys
import threading
from contextlib import suppress

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SHOW_CURSOR = "\x1b[?25h\n"


def stop_on_signals() -> None:
    woken, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    watcher = threading.Thread(target=_watch, args=(woken,), daemon=True)
    watcher.start()
    for number in _STOPS:
        # As under nohup.
        if signal.getsignal(number) != signal.SIG_IGN:
            # The main thread must not carry on with a draft that is being removed.
            signal.signal(number, lambda *_: threading.Event().wait())


def _watch(woken: int) -> None:
    while (number := os.read(woken, 1)[0]) not in _STOPS:
        pass
    try:
        # Not imported here: the main thread may have been stopped in the middle of an import.
        if discard := getattr(sys.modules.get("psp.pipeline.tables.run_folder"), "discard_drafts", None):
            discard()
        with suppress(OSError):
            os.write(2, f"{_SHOW_CURSOR * os.isatty(2)}Stopped by {signal.Signals(number).name}.\n".encode())
    finally:
        os._exit(128 + number)
