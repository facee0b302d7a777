"""The commands. Each imports its work only when it runs, so that `--help` is quick."""

import os
import signal
import sys
from typing import Annotated, Any

import typer

from ... import __version__
from ...codes.errors import InputError, RunError
from .flags import Json, with_run_options
from .reproduce_command import reproduce
from .sweep_commands import plot, sweep
from .terminal import console, plain, print_json, progress

_EXAMPLE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q[0]; t q[0]; h q[0]; measure q -> c;'
_STORY = (
    "The paper's example. A client encodes one qubit over seven untrusted leaves with the Steane code, hides them "
    "among 40 trap leaves, and has them apply H, T and H. The ideal result is 0 with probability cos²(π/8) = 0.8536."
)
_OF_CIRCUITS = ("input", "max_passes", "rotations", "precision")

Circuit = Annotated[str | None, typer.Argument(metavar="CIRCUIT", help="An OpenQASM 2 or 3 file", show_default=False)]

app = typer.Typer(
    help="Emulate secure, delegated quantum computation on a network of untrusted leaves.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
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


@app.command()
@with_run_options()
def demo(json: Json = False, **options: Any) -> None:
    """Run the paper's example, H T H with 40 traps, and explain the result."""
    from dataclasses import replace

    from ...codes.circuits import load_circuit
    from ..scenario.files import gather

    given = gather(options)
    as_printed = not given.keys() & {"code", "traps", "protocol", "layout", "topology", "purify"}
    if as_printed and not json:
        console().print(_STORY + "\n")
    _run(replace(load_circuit(_EXAMPLE), name="H T H"), {"traps": 40} | given, json, _EXAMPLE)
    if as_printed and not json:
        console().print(
            "\nThe paper's model gives 114 Bell pairs and 113 bits; it leaves out that the T gate's magic state must "
            "be encoded too. Try --crash 3@2, --attack informed:all, and the same with --protocol oblivious."
        )


@app.command()
@with_run_options()
def run(circuit: Circuit = None, json: Json = False, **options: Any) -> None:
    """Run a circuit on the network, encoded and checked by traps."""
    from ..scenario.files import gather, take_circuit

    given = gather(options)
    source = take_circuit(circuit, given)
    _run(source, given, json, source)


@app.command()
@with_run_options(without=("soundness", *_OF_CIRCUITS))
def store(
    state: Annotated[
        str | None, typer.Option("--state", metavar="STATE", help="0, 1, +, -, i, -i, or amplitudes as in 0.6,0.8j")
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Store a state, let it idle and retrieve it, in each round."""
    from ..store import store_watched
    from .run_report import show_storage

    with progress(json) as watch:
        report = store_watched(options | {"state": state}, watch)
    print_json(report) if json else show_storage(report, console())


@app.command()
@with_run_options(without=("report", "workers"))
def estimate(circuit: Circuit = None, json: Json = False, **options: Any) -> None:
    """Show the paper's cost model beside the counted cost."""
    from ..estimate import estimate_watched
    from .run_report import show_estimate

    with progress(json) as watch:
        report = estimate_watched(circuit, options, watch)
    print_json(report) if json else show_estimate(report, console())


@app.command()
def code(
    code: Annotated[str, typer.Argument(metavar="CODE", help="A built-in code, a file, or HX,HZ files")],
    json: Json = False,
) -> None:
    """Show a code's parameters, logical operators and transversal gates, and which coalitions learn something."""
    from ...codes.stabilizer import load_code
    from .code_report import describe, show

    report = describe(load_code(code))
    print_json(report) if json else show(report, console())


@app.command()
@with_run_options(without=("soundness", "shots", "input", "max_passes"))
def collude(
    leaves: Annotated[str | None, typer.Option(metavar="0,1,2", help="The members of the coalition, or all")] = None,
    game: Annotated[str | None, typer.Option(help="state, circuit or role", show_default="state")] = None,
    trials: Annotated[str | None, typer.Option(metavar="N", help="Guesses to make", show_default="1000")] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Link leaves into a coalition, and let it guess the client's secret."""
    from ..games.collude import collude_watched
    from .run_report import show_game

    with progress(json) as watch:
        report = collude_watched(options | {"leaves": leaves, "game": game, "trials": trials}, watch)
    print_json(report) if json else show_game(report, console())


for _command in (sweep, plot, reproduce):
    app.command()(_command)


def _run(circuit: Any, options: dict[str, Any], json: bool, source: str) -> None:
    from ..network import Network, watched
    from ..results.result import story_of
    from .run_report import show_result

    with progress(json) as watch, watched(Network(**options), watch) as network:
        result = network.run(circuit)
    result.scenario["circuit"] = source
    if json:
        print_json(result.to_dict())
    else:
        show_result(result, story_of(result).ideal(result.counts), console())


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that the actors are ended too
    try:
        app(arguments, prog_name="blindleaf")
    except (InputError, RunError) as error:
        print(f"blindleaf: {plain(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("blindleaf: out of memory; use fewer qubits or leaves, or more rounds of fewer shots", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
