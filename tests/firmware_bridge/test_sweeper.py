"""Real processes on a pseudo-terminal, which stalls because nobody reads its far end."""

import fcntl
import os
import select
import signal
import struct
import subprocess
import sys
import termios
import time

import pytest

from myodrive_bridge import ports

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's terminals")

# The far end's own buffer takes 4 KiB. What follows waits in the queue.
WRITER = """
import sys, time
from myodrive_bridge import ports
port = getattr(ports, sys.argv[1])(sys.argv[2], 9600)()
assert port.write_perishable(bytes(6000) + b"speed") == 6005
if sys.argv[3:]:
    port.write(b"stop")
print(flush=True)
time.sleep(60)
"""


@pytest.fixture
def line():
    far, near = os.openpty()
    yield far, near
    os.close(near)
    os.close(far)


def soon(condition):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def recover(far):
    received = b""
    while select.select([far], [], [], 0.3)[0]:
        received += os.read(far, 65536)
    return received


def is_unlocked(near):
    try:
        fcntl.flock(near, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    fcntl.flock(near, fcntl.LOCK_UN)
    return True


@pytest.mark.parametrize(
    ("opener", "then", "last_bytes"),
    [
        ("motor_opener", [], bytes(4)),
        ("motor_opener", ["stop"], b"stop"),
        ("serial_opener", [], b"peed"),
    ],
)
def test_a_speed_that_a_killed_program_left_is_taken_back_but_no_stop(
    line, opener, then, last_bytes
):
    far, near = line
    command = [sys.executable, "-c", WRITER, opener, os.ttyname(near), *then]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline()
        writer.kill()
    soon(lambda: is_unlocked(near))
    assert recover(far)[-4:] == last_bytes


def test_so_is_what_a_frozen_program_left_and_it_can_then_write_again(line):
    far, near = line
    port = ports.motor_opener(os.ttyname(near), 9600)()
    fcntl.ioctl(far, termios.TIOCPKT, struct.pack("i", 1))  # It now reports a flush.
    assert port.write_perishable(bytes(6000) + b"speed") == 6005
    soon(lambda: select.select([], [], [far], 0)[2])
    fcntl.ioctl(far, termios.TIOCPKT, struct.pack("i", 0))
    assert b"speed" not in recover(far)
    port._sweeper.send_signal(signal.SIGHUP)
    port.write(b"stop")
    assert recover(far) == b"stop"
    assert port._sweeper.poll() is None
    port.close()
    assert is_unlocked(near)


def test_a_port_whose_sweeper_has_died_takes_a_stop_but_no_speed(line):
    far, near = line
    port = ports.motor_opener(os.ttyname(near), 9600)()
    port._sweeper.kill()
    port._sweeper.wait()
    with pytest.raises(OSError, match="sweeper"):
        port.write_perishable(b"speed")
    port.write(b"stop")
    port.close()
    assert recover(far) == b"stop"


def test_a_sweeper_that_cannot_start_is_named_and_leaves_the_port_free(line, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(OSError, match="sweeper process did not start"):
        ports.motor_opener(os.ttyname(line[1]), 9600)()
    assert is_unlocked(line[1])
