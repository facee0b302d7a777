"""The commands. Each imports its work only when it runs, so that `--help` is quick."""

import errno
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from ... import __version__
from ...codes.errors import InputError, RunError
from ...runtime.trace import Event
from .flags import Json, with_run_options
from .help import ByTopic
from .reproduce_command import reproduce
from .sweep_commands import plot, sweep
from .terminal import console, plain, print_json, progress, say

if TYPE_CHECKING:
    from ..results.report.words import Printed
    from ..results.story import Story

Watch = Callable[[Event], None]
Told = tuple["Printed", "Story | None"]

_EXAMPLE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q[0]; t q[0]; h q[0]; measure q -> c;'
_ABOUT_EXAMPLE = (
    "This is the paper's example: one qubit, encoded over seven leaves and hidden among 40 traps. Its model gives 114 "
    "Bell pairs and 113 bits, since it leaves out the encoding of the T gate's magic state. Try --report run.html, "
    "--crash 3@2, and --attack informed:all with and without --protocol oblivious."
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)

Circuit = Annotated[str | None, typer.Argument(metavar="CIRCUIT", help="An OpenQASM 2 or 3 file, or a Stim file")]

app = typer.Typer(
    help="Emulate secure, delegated quantum computation on a network of untrusted leaves.",
    epilog="Start with `blindleaf demo`. Each command has its own --help.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"blindleaf {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@with_run_options()
def demo(json: Json = False, **options: Any) -> None:
    """Run the paper's example, H T H with 40 traps."""
    from ..scenario.files import gather

    given = gather(options)
    _carry_out(lambda watch: _run_example({"traps": 40} | given, watch), json)
    if not json and not given.keys() & {"code", "traps", "protocol", "layout", "topology", "purify"}:
        console().print()
        say(console(), _ABOUT_EXAMPLE)


@with_run_options()
def run(circuit: Circuit = None, json: Json = False, **options: Any) -> None:
    """Run a circuit on the network, encoded and checked by traps."""
    from ..network import Network, watched
    from ..results.result import story_of
    from ..scenario.files import gather, take_circuit

    given = gather(options)
    source = take_circuit(circuit, given)

    def work(watch: Watch) -> Told:
        with watched(Network(**given), watch) as network:
            result = network.run(source)
        return result.to_dict(), story_of(result)

    _carry_out(work, json)


@with_run_options(without=("soundness", "input", "max_passes", "rotations", "precision"))
def store(
    state: Annotated[
        str | None, typer.Option("--state", metavar="STATE", help="0, 1, +, -, i, -i, or amplitudes as in 0.6,0.8j")
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Store a state, and see how often and how well it comes back.

    Each round stores the state, lets it idle and retrieves it. With traps or a lifetime, there are 200 rounds unless
    you say otherwise. --idle and --crash take no @GATE here.
    """
    from ..store import store_watched

    _carry_out(lambda watch: (store_watched(options | {"state": state}, watch), None), json)


@with_run_options(without=("soundness", "shots", "input", "max_passes"))
def collude(
    leaves: Annotated[str | None, typer.Option(metavar="LEAVES", help="The coalition, as in 0,1,2 or all")] = None,
    game: Annotated[
        str | None, typer.Option("--game", metavar="GAME", help="What it guesses: state (default), circuit or role")
    ] = None,
    trials: Annotated[str | None, typer.Option(metavar="N", help="Guesses to make (default: 1000)")] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Link leaves, and let them guess the client's secret."""
    from ..games.collude import collude_watched

    given = options | {"leaves": leaves, "game": game, "trials": trials}
    _carry_out(lambda watch: (collude_watched(given, watch), None), json)


@with_run_options(without=("report", "workers"))
def estimate(circuit: Circuit = None, json: Json = False, **options: Any) -> None:
    """Show the paper's cost model beside the counted cost.

    The model charges 3 Bell pairs and 4 bits for a CNOT or a T. The count is the ledger's, from an inline run. With
    --soundness, it also plans the rounds.
    """
    from ..estimate import estimate_watched
    from .run_report import show_estimate

    with progress(json) as watch:
        report = estimate_watched(circuit, options, watch)
    print_json(report) if json else show_estimate(report, console())


def code(
    code: Annotated[str, typer.Argument(metavar="CODE", help="A built-in code, a file, or HX,HZ files")],
    json: Json = False,
) -> None:
    """Show a code's operators, gates and coalitions."""
    from ...codes.stabilizer import load_code
    from .code_report import describe, show

    with progress(json):
        report = describe(load_code(code))
    print_json(report) if json else show(report, console())


for _command in (demo, run, store, collude, estimate, code, sweep, plot, reproduce):
    app.command(cls=ByTopic, short_help=str(_command.__doc__).partition(".")[0])(_command)


def _run_example(options: dict[str, Any], watch: Watch) -> Told:
    """The circuit gets a name, and so reaches the run as an object. Its report must have its text."""
    from dataclasses import replace

    from ...codes.circuits import load_circuit
    from ..network import Network, watched
    from ..results.report import check_target
    from ..results.result import story_of

    if report := options.pop("report", None):
        check_target(report)
    with watched(Network(**options), watch) as network:
        result = network.run(replace(load_circuit(_EXAMPLE), name="H T H"))
    result.scenario.update(circuit=_EXAMPLE, report=report)
    if report:
        result.report(report)
    return result.to_dict(), story_of(result)


def _carry_out(work: Callable[[Watch], Told], json: bool) -> None:
    """A result is shown even if its report could not be written."""
    from ..results.report import NotWritten
    from .run_report import show_result

    def show(result: "Printed", story: "Story | None") -> None:
        print_json(result) if json else show_result(result, story, console())

    try:
        with progress(json) as watch:
            result, story = work(watch)
    except NotWritten as error:
        show(error.result, error.story)
        raise
    show(result, story)
    if (report := result["scenario"]["report"]) and not json:
        say(console(), f"Report: {report}")


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that the actors are ended too
    try:
        try:
            app(arguments, prog_name="blindleaf")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except (InputError, RunError) as error:
        _fail(plain(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _fail("out of memory; use fewer qubits or leaves, or more rounds of fewer shots")
    except BrokenPipeError:
        _drop_output()
        sys.exit(1)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _drop_output()
        _fail(f"{plain(error.filename or 'the output')} could not be written: {error.strerror}")


def _fail(cause: str, status: int = 1) -> NoReturn:
    with suppress(OSError):
        print(f"blindleaf: {cause}", file=sys.stderr)
    sys.exit(status)


def _drop_output() -> None:
    """Or Python would try again as it exits, and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
