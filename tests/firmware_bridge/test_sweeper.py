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
assert port.write(bytes(6000) + b"speed") == 6005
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


@pytest.mark.parametrize(("opener", "arrives"), [("motor_opener", False), ("serial_opener", True)])
def test_what_a_killed_program_left_in_the_queue_is_taken_back(line, opener, arrives):
    far, near = line
    command = [sys.executable, "-c", WRITER, opener, os.ttyname(near)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline()
        writer.kill()
    soon(lambda: is_unlocked(near))
    assert (b"speed" in recover(far)) == arrives


def test_so_is_what_a_frozen_program_left_and_it_can_then_write_again(line):
    far, near = line
    port = ports.motor_opener(os.ttyname(near), 9600)()
    fcntl.ioctl(far, termios.TIOCPKT, struct.pack("i", 1))  # It now reports a flush.
    assert port.write(bytes(6000) + b"speed") == 6005
    soon(lambda: select.select([], [], [far], 0)[2])
    fcntl.ioctl(far, termios.TIOCPKT, struct.pack("i", 0))
    assert b"speed" not in recover(far)
    port.write(b"stop")
    assert recover(far) == b"stop"
    port.close()
    assert is_unlocked(near)


def test_a_port_whose_sweeper_has_died_takes_no_more_bytes(line):
    far, near = line
    port = ports.motor_opener(os.ttyname(near), 9600)()
    port._sweeper.send_signal(signal.SIGKILL)
    port._sweeper.wait()
    with pytest.raises(BrokenPipeError):
        port.write(b"speed")
    port.close()
    assert recover(far) == b""
