import os
import subprocess

import pytest

pytest.register_assert_rewrite("tests.installers.built.using")


@pytest.fixture(scope="session")
def display():
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server, os.fdopen(reading) as told:
        os.close(writing)
        yield f":{int(told.readline())}"
        server.terminate()
