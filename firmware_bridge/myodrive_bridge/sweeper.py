"""A tiny process that takes back the bytes which a frozen or dead program left on a stalled line.

Most controllers cannot tell a command's age, so they would obey it whenever the line recovered.
`ports.SweptSerialPort` runs this file with the port as standard output, and sends a byte to its
standard input before each write. It imports nothing of myodrive, so that it stays small.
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
    """Empty the port's queue whenever `oldest_s` pass after a write, until the program has gone."""
    timeout_s = None
    while True:
        if not select.select([_NOTICES], [], [], timeout_s)[0]:
            _discard_unsent()
            timeout_s = None
        elif os.read(_NOTICES, 4096):
            timeout_s = oldest_s
        else:
            time.sleep(timeout_s or 0.0)  # Its last write may be a stop, which must get out.
            _discard_unsent()
            return


def _discard_unsent() -> None:
    with contextlib.suppress(termios.error):  # A device that has gone has no queue.
        termios.tcflush(_PORT, termios.TCOFLUSH)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # systemd sends it here once the program is dead.
    sweep(float(sys.argv[1]))
