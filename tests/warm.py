"""`python -m` in a process that is forked from one with exosim loaded: loading it takes longer than a short walk."""

import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["exosim.cli", "exosim.sim.simulation", "exosim.runs.runner", "exosim.report.run_page", "exosim.batch.batch"]
)
PATH = list(filter(None, sys.path))  # before any test adds to it


class Warm:
    """As much of `subprocess.Popen` as the tests use, with pipes of text. `stdin` may be a terminal's descriptor."""

    def __init__(self, module, arguments, env, cwd=".", stdin=None):
        (read, fed), (printed, prints), (said, says) = os.pipe(), os.pipe(), os.pipe()
        if stdin is not None:
            os.dup2(stdin, read)
        self.args, self.stdin, self.stdout, self.stderr = arguments, *map(open, (fed, printed, said), "wrr")
        with Connection(read) as first, Connection(prints) as second, Connection(says) as third:
            path = env["PYTHONPATH"].split(os.pathsep) + PATH
            self._process = FORKS.Process(target=_run, args=(module, arguments, env, cwd, path, (first, second, third)))
            self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for stream in (self.stdin, self.stdout, self.stderr):
            with suppress(BrokenPipeError):
                stream.close()
        self.wait()

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def communicate(self, input=None, timeout=None):
        with ThreadPoolExecutor(2) as readers:
            texts = [readers.submit(stream.read) for stream in (self.stdout, self.stderr)]
            try:
                with suppress(BrokenPipeError), self.stdin:
                    self.stdin.write(input or "")
                self.wait(timeout)
            finally:
                self.kill()
        return tuple(text.result() for text in texts)


def _run(module, arguments, env, cwd, path, streams):
    for number, stream in enumerate(streams):
        with stream:
            os.dup2(stream.fileno(), number)
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    sys.argv[1:], sys.path[:] = arguments, path
    with open(0, closefd=False) as sys.stdin:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
