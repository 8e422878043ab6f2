"""`sim ui` in a process of its own."""

import subprocess
from contextlib import suppress
from urllib.parse import urlsplit

import psutil

from tests.commands import SIM, environment


class Server:
    """It serves the store in the folder `place`, and takes runs over HTTP too."""

    def __init__(self, place):
        self.place, self.uri = place, f"sqlite:///{place}/mlflow.db"
        self.links, self.children = {}, []
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [*SIM, "ui", "--port", "0"]
        self.process = psutil.Popen(command, cwd=place, env=environment(), **pipes)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        if self.process.poll() is None:
            self.children += self.process.children(recursive=True)
        for process in (*self.children, self.process):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.__exit__(*details)

    def wait_until_it_serves(self):
        while "Ctrl-C" not in (line := self.process.stdout.readline()):
            assert ": http://" in line, line
            title, link = line.strip().split(": ")
            self.links[title] = link
        self.children = self.process.children(recursive=True)
        self.port = urlsplit(self.links["report"]).port
        self.address = f"http://127.0.0.1:{self.port}"
        return self

    def assert_stops(self, signal):
        self.process.send_signal(signal)
        assert self.process.wait(60) == 0
        assert self.children
        assert not [child for child in self.children if child.is_running()]
