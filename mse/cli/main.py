"""The `mse` command, and its exit statuses."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer

from mse.base.errors import InputError, InputWarning
from mse.batch.memory import tune_memory
from mse.cli import (
    advise,
    check,
    compare,
    condition,
    export,
    importing,
    init,
    listing,
    rebuild,
    reference,
    report,
    run,
    serve,
    tune,
)
from mse.cli.examples import epilog
from mse.version import __version__

_FAILED, _BAD_INPUT, _CTRL_C = 1, 2, 130  # exit statuses

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS = {
    "init": init,
    "import": importing,
    "check": check,
    "condition": condition,
    "compare": compare,
    "run": run,
    "report": report,
    "export": export,
    "tune": tune,
    "serve": serve,
    "advise": advise,
    "rebuild": rebuild,
    "reference": reference,
    "list": listing,
}
for _name, _module in _COMMANDS.items():
    app.command(_name, epilog=epilog(_name))(_module.command)


def _version(asked: bool) -> None:
    if asked:
        print(f"fishmse {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Management strategy evaluation for fisheries.

    To start, write a small study with `mse init my-study`, and run it with `mse run my-study`.
    """


def main(arguments: list[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads spin
    tune_memory()
    atexit.register(gc.freeze)  # Python would spend a third of a second looking for garbage as it exits
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot encode every name
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _warn
            app(arguments, prog_name="mse")
    except InputError as error:
        more = f" ({len(error.others)} more: `mse check` lists them.)" if error.others else ""
        _stop(_BAD_INPUT, f"Error: {error}{more}")
    except OSError as error:
        _stop(_FAILED, f"Stopped: {error}. Finished work is kept; the same command resumes it.")
    except MemoryError:
        _stop(_FAILED, "Stopped: the memory ran out. Use fewer workers, draws or replicates, or a smaller file.")
    except SystemExit as stop:
        if stop.code == _CTRL_C:
            _stop(_FAILED, "Interrupted. Finished work is kept; the same command resumes it.")
        raise


def _warn(message: Warning | str, *details: Any, **named: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _stop(status: int, message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
