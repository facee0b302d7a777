"""Runs the product, and keeps for each run the command that repeats it, seed and all."""

import inspect
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from ..estimate import estimate
from ..execution.workload import derive
from ..games.collude import collude
from ..network import run
from ..results.result import Result
from .inputs import File

Value = TypeVar("Value")

INPUTS = "inputs"
_SCRIPT = """\
import contextlib
import io
from typing import Any

import numpy as np
import pennylane as qml
from blindleaf import Attack, Network, run


{source}

print({name}(seed={seed}))
"""


class Shown(NamedTuple, Generic[Value]):
    got: Value
    command: str


class Lab:
    """`scale` multiplies the rounds of the slowest measurements."""

    def __init__(self, out: Path, seed: int, scale: float) -> None:
        self.scale = scale
        self._out = out
        self._seed = seed
        self._runs = 0

    def run(self, circuit: File, **options: Any) -> Shown[Result]:
        return self._call(run, circuit, options | {"runtime": "inline"})

    def estimate(self, circuit: File, **options: Any) -> Shown[dict[str, Any]]:
        return self._call(estimate, circuit, options)

    def collude(self, **options: Any) -> Shown[dict[str, Any]]:
        return self._call(collude, None, options | {"runtime": "inline"})

    def script(self, function: Callable[[int], Value]) -> Shown[Value]:
        """For what only Python can ask. The function's own source becomes the script."""
        seed, name = self._next_seed(), function.__name__
        text = _SCRIPT.format(source=inspect.getsource(function), name=name, seed=seed)
        return Shown(function(seed), f"python {self._write(File(f'{name}.py', text))}")

    def _call(self, command: Callable[..., Value], circuit: File | None, options: dict[str, Any]) -> Shown[Value]:
        words = ["blindleaf", command.__name__]
        keywords: dict[str, Any] = {}
        if circuit:
            words.append(self._write(circuit))
            keywords["circuit"] = self._out / words[-1]
        for name, value in (options | {"seed": self._next_seed()}).items():
            word = self._write(value) if isinstance(value, File) else str(value)
            words += [f"--{name.replace('_', '-')}", word]
            keywords[name] = self._out / word if isinstance(value, File) else value
        return Shown(command(**keywords), shlex.join(words))

    def _write(self, file: File) -> str:
        (self._out / INPUTS / file.name).write_text(file.text, encoding="utf-8")
        return f"{INPUTS}/{file.name}"

    def _next_seed(self) -> int:
        """Runs must not share their traps, or their errors would go together."""
        self._runs += 1
        return derive(self._seed, "reproduce", self._runs) % 10**6
