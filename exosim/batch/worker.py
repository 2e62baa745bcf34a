"""A process that runs scenarios for a batch: one JSON line in for each, and a line out for each step and at the end."""

import json
import os
import sys
from pathlib import Path

from exosim.startup import loading_libraries


def main() -> None:
    # Keep both channels to ourselves, so that a planner may print or read as it likes.
    replies, requests = os.fdopen(os.dup(1), "w", buffering=1), os.fdopen(os.dup(0))
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with loading_libraries():
        import exosim.sim.simulation  # noqa: F401  (loaded now, so that it does not count as the planner's)
        from exosim.batch.provenance import Witness
        from exosim.report.run_page import write_report
        from exosim.runs.runner import run
        from exosim.scenario.schema import Scenario
        from planner.errors import OUT_OF_MEMORY

    witness = Witness()
    print("{}", file=replies)  # ready
    for line in requests:
        job = json.loads(line)
        folder = Path(job["folder"])
        try:
            scenario = Scenario.model_validate(job["scenario"])
            with witness.watching(scenario, folder):
                summary = run(scenario, folder, on_step=lambda _: print("{}", file=replies))
            if job["always_report"] or summary["outcome"] != "arrived":
                write_report(folder, in_batch=True)
            reply: dict[str, object] = {"summary": summary}
        except OSError as error:
            reply = {"os_error": [error.errno, error.strerror, error.filename]}
        except MemoryError:
            reply = {"failure": OUT_OF_MEMORY}
        except Exception as error:
            reply = {"failure": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), file=replies)


if __name__ == "__main__":
    try:
        main()
    except BrokenPipeError:  # the batch is gone
        sys.exit(1)
