"""Running jobs on Dask distributed. Run folders come back over the wire, so no disk is shared."""

import tempfile
import threading
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exosim.batch.pool import Job, Worker
from exosim.runs.files import write_whole
from exosim.scenario.schema import Scenario
from planner.errors import FaultError, InputError, import_extra

PATIENCE = 15  # seconds to wait for the scheduler, and for its first worker
_local = threading.local()


def run_remotely(scenario: dict[str, Any], model: bytes | None, always_report: bool, stall: float) -> dict[str, Any]:
    """On a Dask worker. The run has a process of its own there too, so that its crash does not end the worker."""
    if not hasattr(_local, "worker"):
        _local.worker = Worker()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "run"
        if model:
            (Path(scratch) / "model.json").write_bytes(model)
            scenario["gait"]["model"] = str(Path(scratch) / "model.json")
        summary = _local.worker.run(Job(Scenario.model_validate(scenario), folder, always_report, stall))
        paths = [path for path in folder.rglob("*") if path.is_file()]
        return {
            "summary": summary,
            "files": {p.relative_to(folder).as_posix(): zlib.compress(p.read_bytes(), 1) for p in paths},
        }


def run_on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[tuple[Job, dict[str, Any]]]:
    """If a worker dies, Dask runs its jobs elsewhere; each job still yields exactly once."""
    if not scheduler.startswith(("tcp://", "tls://")):
        raise InputError(f"--scheduler {scheduler}: write the address as tcp://HOST:PORT")
    distributed = import_extra("distributed", "cluster")
    try:
        with distributed.Client(scheduler, timeout=PATIENCE) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
            waiting = {}
            for job in jobs:
                model = Path(job.scenario.gait.model).read_bytes() if job.scenario.gait.model else None
                arguments = job.scenario.model_dump(), model, job.always_report, job.stall
                waiting[client.submit(run_remotely, *arguments, pure=False)] = job
            for future in distributed.as_completed(list(waiting)):
                result, job = future.result(), waiting.pop(future)
                future.release()
                _unpack(result["files"], job.folder)
                yield job, result["summary"]
    except (OSError, distributed.CancelledError, distributed.KilledWorker, ImportError) as error:
        if getattr(error, "filename", None):
            raise
        raise FaultError(f"the cluster at {scheduler} failed: {error}") from error


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    """The summary goes last: it is what marks a run as done."""
    for name in sorted(files, key=lambda name: name == "summary.json"):
        path = folder / name
        if not path.resolve().is_relative_to(folder.resolve()):
            raise FaultError(f"a worker sent the file {name!r}, which lies outside its run folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, zlib.decompress(files[name]))
