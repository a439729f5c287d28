"""A server in its own process."""

import re
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Server:
    process: subprocess.Popen
    output: Path
    url: str = ""

    def log(self):
        return self.output.read_text(errors="replace")


@contextmanager
def served(command, folder, env=None):
    """Runs `command` in `folder`, and waits for the address that it prints."""
    output = folder / "server.log"
    with output.open("w") as log:
        server = Server(subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log), output)
    try:
        deadline = time.monotonic() + 180
        while not (found := re.search(r"(http://localhost:\d+)\D", server.log())):
            assert server.process.poll() is None and time.monotonic() < deadline, server.log()
            time.sleep(0.1)
        server.url = found[1]
        yield server
    finally:
        server.process.kill()
        server.process.wait()
