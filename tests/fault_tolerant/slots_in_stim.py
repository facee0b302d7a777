"""The slots of `fault-tolerant`, gate by gate in Stim, with real Bell pairs. It shares no code with the decoder.

The logical qubit starts entangled with a perfect reference qubit, which stands in for the client's qubit in every
step. So each outcome is 0 without faults, and a step's decoded sign is 1 just where the client would get it wrong.
"""

from dataclasses import dataclass, field

import numpy as np
import stim


@dataclass
class Slots:
    """Operators are strings such as `-XZZXI`. `logicals` maps X, Y and Z to the operators that are coupled."""

    generators: list[str]
    logicals: dict[str, str]
    bell: float = 1.0
    gate: float = 0.0
    readout: float = 0.0
    circuit: stim.Circuit = field(default_factory=stim.Circuit)
    #: For each layer, the letter of its step or None, the step's number, and the measurements that are its outcomes.
    layers: list[tuple[str | None, int | None, range]] = field(default_factory=list)
    steps: int = 0
    pairs: int = 0

    def __post_init__(self):
        self.n = len(self.logicals["X"].lstrip("-"))
        self.reference, self.near, self.far, self.ancillas = range(self.n, self.n + 4)
        fixed = [g + "I" for g in self.generators] + [self.logicals[letter] + letter for letter in "XZ"]
        self.circuit += stim.Tableau.from_stabilizers(list(map(stim.PauliString, fixed))).to_circuit()

    def forget_phases(self):
        """Leaves the shares as a first check round would find them in |0…0⟩."""
        self.circuit.append("Z_ERROR", range(self.n), 0.5)

    def check_round(self):
        self._measure(self.generators, None)

    def step(self, letter, repeats):
        for repeat in range(repeats):
            if repeat:
                self.check_round()
            self._measure([self.logicals[letter]], letter)
        self.steps += 1

    def run(self, letters, repeats):
        for _ in range(repeats):
            self.check_round()
        for letter in letters:
            self.step(letter, repeats)
        return self

    def _measure(self, operators, letter):
        strings = [stim.PauliString(operator) for operator in operators]
        ancillas = range(self.ancillas, self.ancillas + len(strings))
        lines = [f"RX {ancilla}" for ancilla in ancillas]
        # What the slots apply where one ancilla is 1, and where two are, gives the phases to undo.
        parts = [[stim.PauliString(self.n), stim.PauliString(self.n)] for _ in strings]
        for half, kind in enumerate("XZ" if strings else ""):
            queues = [[i for i, string in enumerate(strings) if string.to_numpy()[half][q]] for q in range(self.n)]
            for turn in range(max(1, *map(len, queues))):
                for q, queue in enumerate(queues):
                    lines += self._slot(q, kind, ancillas[queue[turn]] if turn < len(queue) else None)
                    if turn < len(queue):
                        parts[queue[turn]][half][q] = kind
        for i, (string, (x, z)) in enumerate(zip(strings, parts, strict=True)):
            phase = (z * x * string).sign
            lines.append({1: "I", 1j: "S_DAG", -1: "Z", -1j: "S"}[phase] + f" {ancillas[i]}")
            for j, (other_x, other_z) in enumerate(parts[:i]):
                if (other_z * z * other_x * x) != (other_z * other_x * z * x):
                    lines.append(f"CZ {ancillas[i]} {ancillas[j]}")
        if letter:
            lines.append(f"C{letter} {ancillas[0]} {self.reference}")
            lines += [f"Z {ancillas[0]}"] * (letter == "Y")  # XX and ZZ are 1, so YY is -1
        self.circuit += stim.Circuit("\n".join(lines + [f"MX {ancilla}" for ancilla in ancillas]))
        end = self.circuit.num_measurements
        self.layers.append((letter, self.steps if letter else None, range(end - len(strings), end)))

    def _slot(self, share, kind, ancilla):
        near, far = self.near, self.far
        self.pairs += 1
        return [
            f"RX {near}\nR {far}\nCX {near} {far}\nDEPOLARIZE1({1 - self.bell}) {far}",
            "" if ancilla is None else f"CX {ancilla} {near}",
            f"M {near}\nC{kind} {far} {share}\nDEPOLARIZE2({self.gate}) {far} {share}\nMX({self.readout}) {far}",
            f"C{kind} rec[-2] {share}",
            "" if ancilla is None else f"CZ rec[-1] {ancilla}",
        ]

    def _with_parities(self, detectors, observable=()):
        circuit, total = self.circuit.copy(), self.circuit.num_measurements
        for measurements in detectors:
            circuit.append("DETECTOR", [stim.target_rec(m - total) for m in measurements])
        if observable:
            circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(m - total) for m in observable], 0)
        return circuit

    def _outcome_circuit(self):
        return self._with_parities([m] for *_, outcomes in self.layers for m in outcomes)

    def sample(self, shots, seed):
        """One row per outcome, one column per shot."""
        return self._outcome_circuit().compile_detector_sampler(seed=seed).sample(shots).T

    def single_faults(self):
        """The same, with one column for each different thing that one fault can do, and each one's chance."""
        model = self._outcome_circuit().detector_error_model()
        errors = [error for error in model.flattened() if error.type == "error"]
        outcomes = np.zeros((model.num_detectors, len(errors)), bool)
        for column, error in enumerate(errors):
            outcomes[[target.val for target in error.targets_copy()], column] = True
        return outcomes, np.array([error.args_copy()[0] for error in errors])

    def signs_by_matching(self, outcomes):
        """Each step's sign from all outcomes up to its end, with no window, by Stim's own error model."""
        import pymatching

        row = {m: index for index, m in enumerate(m for *_, measured in self.layers for m in measured)}
        signs, detectors, latest, first = [], [], {}, {}
        for index, (_, step, measured) in enumerate(self.layers):
            for key, m in enumerate(measured):
                if (step, key) in latest:
                    detectors.append([latest[step, key], m])
                elif step is None:
                    detectors.append([m])
                latest[step, key] = m
                first.setdefault(step, m)
            if step is not None and all(later != step for _, later, _ in self.layers[index + 1 :]):
                model = self._with_parities(detectors, [first[step]]).detector_error_model(decompose_errors=True)
                graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
                events = np.array([np.logical_xor.reduce(outcomes[[row[m] for m in ms]]) for ms in detectors]).T
                signs.append(graph.decode_batch(events, enable_correlations=True)[:, 0] ^ outcomes[row[first[step]]])
        return np.array(signs, bool)


def chance_of_wrong_result(signs):
    """Per shot, for `h; t; t; s; h`, from the wrong signs of its steps about Z, X, X and Y.

    If just one of the two rotations is reversed they cancel, and the result is a fair coin.
    """
    start, first, second, last = signs
    return np.where(first ^ second, 0.5, start ^ first ^ last)
