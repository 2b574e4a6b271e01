"""A tiny process that takes back a speed which a frozen or dead program left on a stalled line.

Most controllers cannot tell a command's age, so they would obey it whenever the line recovered.
`ports.SweptSerialPort` runs this file with the port as standard output. On standard input it sends
"1" before each perishable write, and "0" once the queue holds none. This file imports nothing of
myodrive, so that it stays small.
"""

import contextlib
import os
import select
import signal
import sys
import termios
import time

_NOTICES, _PORT = 0, 1


def sweep(oldest_s: float) -> None:
    """Empty the queue whenever `oldest_s` pass after a perishable write, until the program ends."""
    timeout_s = None
    while True:
        if not select.select([_NOTICES], [], [], timeout_s)[0]:
            _discard_unsent()
            timeout_s = None
        elif notices := os.read(_NOTICES, 4096):
            timeout_s = oldest_s if notices.endswith(b"1") else None
        else:
            if timeout_s is not None:
                time.sleep(timeout_s)  # A sound line must not be left with half a packet.
                _discard_unsent()
            return


def _discard_unsent() -> None:
    with contextlib.suppress(termios.error):  # A device that has gone has no queue.
        termios.tcflush(_PORT, termios.TCOFLUSH)


if __name__ == "__main__":
    # What ends the program, such as systemd or pkill, may signal us too. We must outlast it.
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    sweep(float(sys.argv[1]))
