import os
import signal
import subprocess
import sys

import pytest

# Like LAPACK, this call lets other threads run and never looks for a signal. It takes hours.
PROGRAM = """
import hashlib, sys, threading, time
from netwf_core import cli
from netwf_core.cli import info

def compute():
    print("computing", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, 1000)

def in_a_thread():
    threading.Thread(target=compute).start()
    time.sleep(3600)

info.run = lambda arguments: {work}()
sys.exit(cli.main())
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows sends Ctrl-C to a whole console")
@pytest.mark.parametrize("work", ["compute", "in_a_thread"])
def test_ctrl_c_does_not_wait_for_a_computation(work):
    # A job that a script starts in the background inherits deafness to Ctrl-C.
    hearing = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", hearing + PROGRAM.format(work=work), "info", "net.csv"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as running:
        try:
            assert running.stdout.readline() == "computing\n"
            with pytest.raises(subprocess.TimeoutExpired):
                running.wait(0.3)
            running.send_signal(signal.SIGINT)
            _, said = running.communicate(timeout=60)
        finally:
            running.kill()
    assert (running.returncode, said) == (130, "netwf: Interrupted.\n")
