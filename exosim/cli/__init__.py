"""The `exosim` command. Each command imports what it needs when it runs, so that --help is quick."""

import errno
import sys
import warnings
from typing import Annotated

import typer

from exosim.cli import batches, benchmark, devices, falsify, gait, runs, studies
from planner.errors import OUT_OF_MEMORY, FaultError, InputError, PlannerError

app = typer.Typer(rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True)
for _command in (
    runs.run,
    runs.list_scenarios,
    runs.report,
    runs.replay,
    runs.export,
    batches.suite,
    batches.sweep,
    falsify.falsify,
    benchmark.benchmark,
    gait.perceive,
    gait.plan,
    gait.train,
    devices.device,
    devices.doctor,
    devices.identify,
    studies.reproduce,
    studies.bench,
):
    app.command(_command.__name__.split("_")[0])(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("exosim"))
        raise typer.Exit


@app.callback()
def _exosim(version: Annotated[bool, typer.Option("--version", is_eager=True, callback=_show_version)] = False) -> None:
    """A testbed for lower-limb exoskeleton gait planners.

    Exit 0: done, expectations met. 1: expectations not met. 2: bad input. 3: fault of device, camera or installation.
    """


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app()
    except (InputError, FaultError, PlannerError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, FaultError) else 1)
    except (MemoryError, ImportError) as error:  # the loader reports a library that does not fit as the second
        mapping = isinstance(error, MemoryError) or "failed to map" in str(error) or "allocate memory" in str(error)
        print(f"error: {OUT_OF_MEMORY if mapping else f'the installation is broken: {error}'}", file=sys.stderr)
        sys.exit(3)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = f"the disk is full ({error.strerror}); what was already written is kept" if full else error.strerror
        print(f"error: {error.filename or 'writing the output'}: {cause or error}", file=sys.stderr)
        sys.exit(2 if error.filename and not full else 3)
