"""Running jobs on local processes. Each has its own pipe, so one that crashes or hangs fails alone."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from exosim.report.run_page import write_report
from exosim.runs.files import write_json
from exosim.runs.folder import RunWriter, read_summary
from exosim.scenario.building import resolve
from exosim.scenario.schema import Scenario
from planner.registry import BUILT_IN

STALL = 120.0  # seconds without a finished step after which a run counts as hung
START_UP = 60.0  # allowed on top, for a new process to load its libraries


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    folder: Path
    always_report: bool = True
    stall: float = STALL


Runner = Callable[[Sequence[Job]], Iterator[tuple[Job, dict[str, Any]]]]  # each job with its summary, as they finish


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """One process, started when first needed and again after it dies. No other planner runs in it after a user's."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._replies: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._closed = False
        self._planner = ""

    def run(self, job: Job) -> dict[str, Any]:
        """The run's summary, however it ended, with the seconds that it took as `wall_s`."""
        began = time.monotonic()
        return self._summary(job) | {"wall_s": round(time.monotonic() - began, 3)}

    def _summary(self, job: Job) -> dict[str, Any]:
        if self._closed:
            raise InterruptedError
        if job.scenario.planner != self._planner and not _alike(job.scenario.planner, self._planner):
            self._kill()
        self._planner = job.scenario.planner
        request = {
            "scenario": resolve(job.scenario).model_dump(),
            "folder": str(job.folder),
            "always_report": job.always_report,
        }
        try:
            process = self._process or self._start()
            assert process.stdin is not None
            with contextlib.suppress(BrokenPipeError):
                print(json.dumps(request), file=process.stdin, flush=True)
            while (reply := self._replies.get(timeout=job.stall)) == {}:
                pass
        except queue.Empty:
            self._kill()
            return _failed(job, f"the run hung: no step in {job.stall:g} s")
        if reply is None:
            status = self._kill()
            if self._closed:
                raise InterruptedError
            killed = "; that may be for want of memory" if status == -signal.SIGKILL else ""
            return _failed(job, f"the run crashed: its process ended with status {status}{killed}")
        if "os_error" in reply:
            raise OSError(*reply["os_error"])
        return dict(reply["summary"]) if "summary" in reply else _failed(job, f"the run crashed: {reply['failure']}")

    def _start(self) -> "subprocess.Popen[str]":
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "exosim.batch.worker"],  # -P: a planner.py in this folder must not shadow ours
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | one_thread,
            start_new_session=True,  # Ctrl-C is the batch's to handle
        )
        self._replies = queue.Queue()
        threading.Thread(target=_listen, args=(process.stdout, self._replies), daemon=True).start()
        self._replies.get(timeout=START_UP)
        return process

    def _kill(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        with contextlib.suppress(OSError):
            if process.stdin:
                process.stdin.close()
        return process.wait()

    def close(self) -> None:
        self._closed = True
        self._kill()


def _alike(*planners: str) -> bool:
    return all(planner.lower() in BUILT_IN for planner in planners)


def _listen(stream: IO[str], replies: "queue.Queue[dict[str, Any] | None]") -> None:
    with stream:
        for line in stream:
            replies.put(json.loads(line))
    replies.put(None)
    replies.put(None)  # one for a start that is waiting, and one for the run behind it


def _failed(job: Job, reason: str) -> dict[str, Any]:
    """Keep the steps that the run finished, and put the cause in its summary."""
    if not (job.folder / "summary.json").exists():
        RunWriter(job.folder, resolve(job.scenario))
    summary = read_summary(job.folder) | {"outcome": "aborted", "reason": reason, "error": "crash", "misses": [reason]}
    write_json(job.folder / "summary.json", summary)
    write_report(job.folder, in_batch=True)
    return summary


@contextlib.contextmanager
def local_pool(count: int) -> Iterator[Runner]:
    """Processes that are kept from one list of jobs to the next."""
    workers = [Worker() for _ in range(count)]
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # so that no process is started while a started one is free
    for worker in workers:
        idle.put(worker)

    def work(job: Job) -> tuple[Job, dict[str, Any]]:
        worker = idle.get()
        try:
            return job, worker.run(job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(count)
    try:
        yield lambda jobs: (future.result() for future in as_completed([threads.submit(work, job) for job in jobs]))
    finally:
        for worker in workers:
            worker.close()
        threads.shutdown(cancel_futures=True)
