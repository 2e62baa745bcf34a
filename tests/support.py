"""What many tests need: small courses, and the command as a user runs it."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from tests.warm import Warm

ROOT = Path(__file__).resolve().parent.parent
# The gait that b756da6 shipped, with which some faults were found.
ONE_WALKER = ROOT / "tests/stored/gait-v1/one_walker.json"
PYTHON_M = [sys.executable, "-P", "-m"]
AFRESH = [*PYTHON_M, "exosim"]
# Planners in tests/ and examples/ are found by module:factory.
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "examples")])}


def flat(length=0.5, obstacles=(), **rest):
    return {"world": {"segments": [{"kind": "flat", "length": length}], "obstacles": list(obstacles)}} | rest


def course(path, length=0.5, obstacles=(), **rest):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(flat(length, obstacles, **rest)))
    return path


def exosim_command(*arguments, status=0, input=None, **options):
    with started(*arguments, **options) as process:
        printed, said = process.communicate(input, timeout=300)
    assert process.returncode == status, printed + said
    assert "Traceback" not in said
    return subprocess.CompletedProcess(arguments, status, printed, said)


def exosim_json(*arguments, **options):
    return json.loads(exosim_command(*arguments, "--json", **options).stdout)


@contextmanager
def started(*arguments, module="exosim", command=None, env=(), **options):
    """A process that is ended, if need be, when the block is left.

    It starts afresh if it is given a `command`, or anything else that a Python which is already running would miss.
    """
    arguments, environment = list(map(str, arguments)), ENVIRONMENT | dict(env)
    if command or options.keys() - {"cwd", "stdin"} or any(name.startswith("PYTHON") for name in env):
        options = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options
        process = subprocess.Popen(
            [*(command or [*PYTHON_M, module]), *arguments], text=True, env=environment, **options
        )
    else:
        process = Warm(module, arguments, environment, **options)
    with process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cluster(folder, count):
    """A Dask scheduler on loopback, with workers that stand in `folder`: its address, those workers, and a client."""
    import distributed

    quiet = {"command": [*PYTHON_M, "dask"], "stderr": subprocess.DEVNULL, "cwd": folder}
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    card = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(started("scheduler", *loopback, "--port", 0, "--scheduler-file", card, **quiet))
        address = json.loads(wait_until(lambda: card.exists() and card.read_text()))["address"]
        workers = [
            stack.enter_context(started("worker", address, *loopback, "--nthreads", 1, "--no-nanny", **quiet))
            for _ in range(count)
        ]
        client = stack.enter_context(distributed.Client(address))
        wait_until(lambda: len(client.nthreads()) == count)
        yield address, workers, client


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0
