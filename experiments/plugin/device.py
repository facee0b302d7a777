"""The device itself: its options, executions and rejected shots."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pennylane as qml
from pennylane.devices import ExecutionConfig
from pennylane.devices.modifiers import single_tape_support
from pennylane.math import Interface
from pennylane.measurements import Shots
from pennylane.tape import QuantumScript

from ...codes.circuits.from_pennylane import check_operation
from ...codes.errors import RunError
from ..execution.workload import derive
from ..network import Network
from ..results.notes import is_mistake
from ..results.result import Result
from ..scenario.files import gather
from ..scenario.options import Scenario
from .errors import Unsupported, as_device_errors
from .gradients import shift_rule
from .runs import Run, TapeRuns
from .shiftable import differentiated_parameters
from .statistics import Outcomes
from .terms import check_measurement


@single_tape_support
class NetworkDevice(qml.devices.Device):
    """Runs each circuit on one `blindleaf.Network`, whose options it takes as keywords.

    When the client rejects some shots, results come from the others with a warning; with `on_reject="raise"` the
    execution fails instead. `last_results` holds the `Result` of each run of the latest execution.
    """

    name = "blindleaf.network"

    @as_device_errors()
    def __init__(self, wires: Any = None, shots: Any = None, *, on_reject: str = "warn", **options: Any) -> None:
        super().__init__(wires)
        if on_reject not in ("warn", "raise"):
            raise Unsupported(f"on_reject: {on_reject!r} is neither warn nor raise")
        # Synthesis would spend seconds on each new set of angles.
        given = {"rotations": "steer"} | gather(options)
        if isinstance(shots, Sequence | Shots) and not isinstance(shots, str):
            vector, shots = Shots(shots), Shots(shots).total_shots
        else:
            vector = Shots(None)
        given |= {} if shots is None else {"shots": shots}
        self._options = given
        self._network = Network(**given)
        self._shots = vector or Shots(Scenario().updated({"shots": given.get("shots")}).shots)
        self._on_reject = on_reject
        self.last_results: list[Result] = []

    def __getstate__(self) -> dict[str, Any]:
        """A deep copy or a pickle has the same options and a network of its own. Two must not write one trace."""
        options = {key: value for key, value in self._options.items() if key != "trace"}
        return vars(self) | {"_network": None, "_options": options, "last_results": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._network = Network(**self._options)

    def __copy__(self) -> Self:
        """A shallow copy shares the network."""
        copy = object.__new__(type(self))
        copy.__dict__.update(vars(self))
        return copy

    @as_device_errors()
    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        with qml.QueuingManager.stop_recording():
            unbatched = [qml.transforms.broadcast_expand(tape)[0] for tape in circuits]
            batches = [[TapeRuns(one, self.wires) for one in tapes] for tapes in unbatched]
            self.last_results = []
            self._track(batches=1)
            return tuple(self._answer(tape, plans) for tape, plans in zip(circuits, batches, strict=True))

    def preprocess_transforms(self, execution_config: ExecutionConfig | None = None) -> Any:
        """Circuits are left as they are written. This is where PennyLane asks what a device refuses."""
        return qml.CompilePipeline(_validate)

    def setup_execution_config(self, config: ExecutionConfig | None = None, circuit: Any = None) -> ExecutionConfig:
        """Keep PennyLane from giving a wrong slope, or one that is mostly shot noise."""
        config = super().setup_execution_config(config, circuit)
        given = dict(config.gradient_keyword_arguments or {})
        if config.gradient_method is qml.gradients.param_shift:
            found = [each for gate in getattr(circuit, "operations", ()) for each in differentiated_parameters(gate)]
            if found and config.interface is Interface.NUMPY:  # PennyLane has seen none of them
                config = replace(config, interface=Interface(qml.math.get_interface(*found)))
            return replace(config, gradient_method=shift_rule(config.derivative_order))
        if config.gradient_method in (qml.gradients.finite_diff, qml.gradients.spsa_grad) and "h" not in given:
            raise Unsupported(
                "the default step of this diff_method is far below the shot noise; "
                'use parameter-shift, or give a step, as in gradient_kwargs={"h": 0.1}'
            )
        return config

    def close(self) -> None:
        """End the network's actors. This also happens when the device is collected, and at exit."""
        self._network.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _answer(self, tape: QuantumScript, plans: list[TapeRuns]) -> Any:
        shots = tape.shots or self.shots
        copies = [plan.results([self._run(run, shots) for run in plan.runs], shots) for plan in plans]
        parts = []
        for part in zip(*copies, strict=True):
            values = tuple(_stacked(each) if tape.batch_size else each[0] for each in zip(*part, strict=True))
            parts.append(values[0] if len(values) == 1 else values)
        answer = tuple(parts) if shots.has_partitioned_shots else parts[0]
        if self.tracker.active:
            self._track(results=answer, resources=tape.specs["resources"])
        return answer

    def _run(self, run: Run, shots: Shots) -> list[Outcomes]:
        result = self._network.run(run.circuit, shots=shots.total_shots)
        self.last_results.append(result)
        for note in filter(is_mistake, result.notes):
            warnings.warn(note, stacklevel=2)
        rejected = result.shots - result.accepted
        costs = {name: phases["total"] * result.shots for name, phases in result.cost.items()}
        self._track(executions=1, simulations=1, shots=result.shots, rejected=rejected, **costs)
        parts = list(_split(result, run.read, shots))
        if rejected:
            # The seed also keeps Python from hiding this warning as a repeat of an earlier one.
            why = (
                f"the client rejected {rejected:,} of {result.shots:,} shots (traps {result.rejected['trap']:,}, "
                f"the code {result.rejected['code']:,}; seed {result.seed})"
            )
            if not all(part.weights.size for part in parts):
                raise RunError(f"{why}, which leaves none for a result; see the device's last_results")
            if self._on_reject == "raise":
                raise RunError(f'{why}; with on_reject="warn", results come from the others')
            warnings.warn(f"{why}; the result comes from the others", stacklevel=2)
        return parts

    def _track(self, **news: Any) -> None:
        if self.tracker.active:
            self.tracker.update(**news)
            self.tracker.record()


@qml.transform
def _validate(tape: QuantumScript) -> tuple[Sequence[QuantumScript], Callable[[Sequence[Any]], Any]]:
    with as_device_errors():
        for operation in tape.operations:
            check_operation(operation)
    for process in tape.measurements:
        check_measurement(process)
    return [tape], lambda results: results[0]


def _stacked(values: Sequence[Any]) -> Any:
    if isinstance(values[0], dict):
        return list(values)
    if len({np.shape(value) for value in values}) > 1:
        raise RunError("rejected shots leave the broadcast samples with unequal lengths; return qml.counts instead")
    return np.stack(values)


def _split(result: Result, read: Sequence[Hashable], shots: Shots) -> Iterator[Outcomes]:
    """Deal the shots, rejected ones too, to the parts of a shot vector."""
    rows = np.frombuffer("".join(result.counts).encode(), np.uint8).reshape(len(result.counts), len(read)) - ord("0")
    left = np.array([*result.counts.values(), result.shots - result.accepted])
    random = np.random.default_rng(derive(result.seed, "deal"))
    for number, size in enumerate(shots):
        dealt = left if size == left.sum() else random.multivariate_hypergeometric(left, size)
        left, seen = left - dealt, np.flatnonzero(dealt[:-1])
        bits = dict(zip(read, rows[seen].T.astype(np.int64), strict=True))
        yield Outcomes(bits, dealt[seen], derive(result.seed, "order", number))
