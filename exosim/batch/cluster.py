"""Running jobs on Dask distributed. Run folders come back over the wire, so no disk is shared."""

import secrets
import tempfile
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from exosim.batch import provenance
from exosim.batch.pool import Job, Runner, Worker
from exosim.runs.files import write_whole
from exosim.runs.folder import as_stored, input_files
from exosim.scenario.building import resolve
from exosim.scenario.schema import Scenario
from planner.errors import FaultError, InputError, import_extra

PATIENCE = 15  # seconds to wait for the scheduler, and for a worker whenever it has none
POLL = 0.2  # seconds
_local = threading.local()


def run_remotely(
    scenario: dict[str, Any], inputs: dict[str, bytes], always_report: bool, stall: float, batch: str
) -> dict[str, Any]:
    """On a Dask worker. The run has a process of its own there too, so that its crash does not end the worker.

    Each batch gets a new process, which loads the planner as it is now.
    """
    if getattr(_local, "batch", None) != batch:
        if hasattr(_local, "worker"):
            _local.worker.close()
        _local.worker, _local.batch = Worker(), batch
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "run"
        for name, content in inputs.items():
            (Path(scratch) / name).write_bytes(content)
        given = Scenario.model_validate(as_stored(Scenario.model_validate(scenario), Path(scratch)))
        summary = _local.worker.run(Job(given, folder, always_report, stall))
        paths = [path for path in folder.rglob("*") if path.is_file()]
        return {
            "summary": summary,
            "files": {p.relative_to(folder).as_posix(): zlib.compress(p.read_bytes(), 1) for p in paths},
        }


@contextmanager
def cluster_pool(scheduler: str, tell: Callable[[str], None]) -> Iterator[Runner]:
    """If a worker dies, Dask runs its jobs elsewhere; each job still yields exactly once."""
    if not scheduler.startswith(("tcp://", "tls://")):
        raise InputError(f"--scheduler {scheduler}: write the address as tcp://HOST:PORT")
    distributed = import_extra("distributed", "cluster")
    here, batch, read = provenance.Here(), secrets.token_hex(8), cache(lambda name: Path(name).read_bytes())

    @contextmanager
    def as_faults() -> Iterator[None]:
        try:
            yield
        except (OSError, distributed.CancelledError, distributed.KilledWorker, ImportError) as error:
            if getattr(error, "filename", None):
                raise
            raise FaultError(f"the cluster at {scheduler} failed: {error}") from error

    def run(jobs: Sequence[Job]) -> Iterator[tuple[Job, dict[str, Any]]]:
        with as_faults():
            waiting = {}
            for job in jobs:
                inputs = input_files(job.scenario, read)
                arguments = resolve(job.scenario).model_dump(), inputs, job.always_report, job.stall, batch
                waiting[client.submit(run_remotely, *arguments, pure=False)] = job
            finished = distributed.as_completed(list(waiting))
            while waiting:
                if not finished.has_ready():
                    _require_workers(client, tell)
                    time.sleep(POLL)
                    continue
                future = next(finished)
                result, job = future.result(), waiting.pop(future)
                future.release()
                made_from = result["files"].get(provenance.FILE)
                if made_from and (other := here.other_code(job.scenario, zlib.decompress(made_from))):
                    raise FaultError(f"a worker has another version of {other}: install this machine's on every worker")
                _unpack(result["files"], job.folder)
                yield job, result["summary"]

    with as_faults():
        client = distributed.Client(scheduler, timeout=PATIENCE)
    with client:
        yield run


def _require_workers(client: Any, tell: Callable[[str], None]) -> None:
    if client.nthreads():
        return
    tell(f"the cluster has no worker; waiting up to {PATIENCE} s for one")
    deadline = time.monotonic() + PATIENCE
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise TimeoutError(f"it has had no worker for {PATIENCE} s; the runs that finished are kept")
        time.sleep(POLL)


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    """The summary goes last: it is what marks a run as done."""
    for name in sorted(files, key=lambda name: name == "summary.json"):
        path = folder / name
        if not path.resolve().is_relative_to(folder.resolve()):
            raise FaultError(f"a worker sent the file {name!r}, which lies outside its run folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, zlib.decompress(files[name]))
