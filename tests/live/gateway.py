"""`tipring run` as a real process, and an SMSC in a thread."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from tests.peers import ROOT, tipring


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, explain=lambda: "", seconds=240):
    deadline, pause = time.monotonic() + seconds, 0.005
    while not (found := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(pause)
        pause = min(2 * pause, 0.2)
    return found


@contextmanager
def serving(smsc):
    stop = threading.Event()

    def serve():
        while not stop.wait(0.002):
            smsc.poll(int(time.monotonic() * 1000))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield smsc
    finally:
        stop.set()
        thread.join()
        smsc.close()


def with_board(path, **setup):
    """An environment in which the drivers find the board model. It reports to board.json, beside `path`."""
    setup |= {"settings": str(path), "report": str(path.parent / "board.json")}
    modules = os.pathsep.join([str(ROOT), str(ROOT / "tests/live/modules")])
    return {**os.environ, "PYTHONPATH": modules, "LIVE_BOARD": json.dumps(setup)}


class Running:
    def __init__(self, path, env=None):
        self.path, self._log = path, path.parent / "log"
        with self._log.open("w") as log:
            command = [sys.executable, "-m", "tipring_tools", "run", path]
            self.process = subprocess.Popen(command, stderr=log, env=env)

    def __enter__(self):
        try:
            self.wait_for("is running")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def log(self):
        return self._log.read_text()

    def wait_for(self, words, times=1):
        eventually(lambda: self.log().count(words) >= times or self.process.poll() is not None, self.log)
        assert self.log().count(words) >= times, self.log()

    def status(self, *arguments):
        return json.loads(tipring("status", self.path, "--json", *arguments).stdout)
