"""Whether the paper's circuits do what it says."""

import math

from ..claims import Claim, Correction, Findings, Rate
from ..inputs import BELL, EXAMPLE_TRAPS, H_T_H, ZERO, qasm
from ..lab import Lab
from ..printed_circuits import APPENDIX, APPENDIX_CORRECTED, BELL_IN_X, CORRECTED_T, EXAMPLE, PRINTED_T, SCST, on_steane
from ..scripts import store_and_retrieve

_IDEAL = math.cos(math.pi / 8) ** 2
_SHOTS = 20_000
_T_CHANGE = "Measure the magic state in Z, and correct with S."


def measure(lab: Lab) -> Findings:
    checks = _scst, _encoding, _algorithm_2, _appendix, _t_gadget, _s_on_steane, _example, _completeness, _storage
    return Findings([check(lab) for check in checks], [])


def _scst(lab: Lab) -> Claim:
    result, command = lab.run(SCST)
    right = Rate.of(result, "00000", "00001")
    return Claim(
        "scst-circuit",
        "§4.1",
        "The SCST circuit applies a controlled gate between two nodes.",
        paper=1,
        value=right.value,
        measured=f"On maximally entangled inputs, it acts as a CNOT in {right.hits:,} of {right.samples:,} shots.",
        holds=right.value == 1,
        criterion="Every shot is right.",
        commands=[command],
    )


def _encoding(lab: Lab) -> Claim:
    in_z, first = lab.run(ZERO, on_syndrome="reject")
    flipped = qasm("zero_in_x", "Reads the encoded |0> in X, which tests the X stabilizers.", 1, "h q;")
    in_x, second = lab.run(flipped, on_syndrome="reject")
    zeros = Rate.of(in_z, "0")
    return Claim(
        "algorithm-1",
        "Algorithm 1",
        "Distributed encoding prepares logical |0⟩.",
        paper=1,
        value=zeros.value,
        measured=f"{zeros.hits:,} of {zeros.samples:,} shots read 0. The Z stabilizers show an error in "
        f"{in_z.rejected['code']} shots, and the X stabilizers in {in_x.rejected['code']}.",
        holds=zeros.value == 1 and in_x.accepted == in_x.shots,
        criterion="Every shot reads 0, and no stabilizer shows an error.",
        commands=[first, second],
    )


def _algorithm_2(lab: Lab) -> Claim:
    runs = [lab.run(circuit, layout="spread", on_syndrome="reject") for circuit in (BELL, BELL_IN_X)]
    in_z, in_x = (Rate.of(result, "00", "11") for result, _ in runs)
    return Claim(
        "algorithm-2",
        "Algorithm 2",
        "Swapping, and then an SCST, applies a controlled gate between leaves that share no link.",
        paper=1,
        value=min(in_z.value, in_x.value),
        measured=f"It joins two blocks on different leaves into a Bell state. They agree in {in_z.hits:,} of "
        f"{in_z.samples:,} shots in Z, and in {in_x.hits:,} of {in_x.samples:,} in X.",
        holds=in_z.value == in_x.value == 1,
        criterion="Every shot agrees, in both bases.",
        commands=[command for _, command in runs],
    )


def _appendix(lab: Lab) -> Claim:
    runs = [lab.run(circuit, shots=_SHOTS) for circuit in (APPENDIX, APPENDIX_CORRECTED)]
    flipped, corrected = (Rate.of(result, "1") for result, _ in runs)
    return Claim(
        "appendix-phase-2",
        "Appendix C",
        "The steps in the proof of Algorithm 2, phase 2, give a controlled gate.",
        paper=1,
        value=flipped.value,
        measured=f"With the control at 1, the target flips with probability {flipped}.",
        holds=flipped.value == 1,
        criterion="It flips in every shot.",
        commands=[command for _, command in runs],
        remark="No step of the proof couples the control qubit. Algorithm 2 itself is right.",
        correction=Correction(
            f"Follow the SCST figure. It then flips in {corrected.hits:,} of {corrected.samples:,} shots.",
            corrected.value,
            corrected.value == 1,
        ),
    )


def _t_gadget(lab: Lab) -> Claim:
    runs = [lab.run(circuit, shots=_SHOTS) for circuit in (PRINTED_T, CORRECTED_T)]
    as_printed, as_corrected = (Rate.of(result, "0") for result, _ in runs)
    return Claim(
        "t-gadget",
        "Algorithm 3, Appendix D",
        f"Measuring the magic state in X and correcting with S† applies T, so H T H gives P(0) = {_IDEAL:.4f}.",
        paper=_IDEAL,
        value={"as_printed": as_printed.value, "corrected": as_corrected.value},
        measured=f"P(0) = {as_printed}.",
        holds=as_printed.allows(_IDEAL),
        criterion=f"The interval contains {_IDEAL:.4f}.",
        commands=[command for _, command in runs],
        correction=Correction(
            f"{_T_CHANGE} Then P(0) = {as_corrected}.", as_corrected.value, as_corrected.allows(_IDEAL)
        ),
    )


def _s_on_steane(lab: Lab) -> Claim:
    printed, corrected = (lab.run(on_steane(gate)) for gate in ("s", "sdg"))
    s, inverse = Rate.of(printed.got, "0000000"), Rate.of(printed.got, "1000000")
    mended = Rate.of(corrected.got, "0000000")
    return Claim(
        "s-on-steane",
        "Appendix D",
        "S on every leaf of the Steane code is logical S.",
        paper=1,
        value=s.value,
        measured=f"It acts as S in {s.hits:,} of {s.samples:,} shots, and as S† in {inverse.hits:,}.",
        holds=s.value == 1,
        criterion="Every shot shows S.",
        commands=[printed.command, corrected.command],
        correction=Correction(
            f"Apply S† on every leaf. That acts as S in {mended.hits:,} of {mended.samples:,} shots.",
            mended.value,
            mended.value == 1,
        ),
    )


def _example(lab: Lab) -> Claim:
    runs = [lab.run(circuit) for circuit in (EXAMPLE, H_T_H)]
    plus, corrected = (Rate.of(result, "0") for result, _ in runs)
    return Claim(
        "worked-example",
        "§6.2",
        "The worked example, T and then H on |0⟩, shows a non-Clifford gate at work.",
        paper=None,
        value=plus.value,
        measured=f"Its output is |+⟩, which H alone gives, in {plus.hits:,} of {plus.samples:,} shots.",
        holds=plus.value < 1,
        criterion="In some shot, the output is not what the circuit gives without its T.",
        commands=[command for _, command in runs],
        remark="T does nothing to |0⟩. The example's costs are not affected.",
        correction=Correction(
            f"Use H T H, which the model prices the same, and which gives 1 in {1 - corrected.value:.1%} of the shots. "
            "H H never does.",
            corrected.value,
            corrected.value < 1,
        ),
    )


def _completeness(lab: Lab) -> Claim:
    runs = [lab.run(circuit, traps=EXAMPLE_TRAPS, shots=_SHOTS, rounds=4) for circuit in (PRINTED_T, H_T_H)]
    zeros = [Rate.of(result, "0") for result, _ in runs]
    passes = [run.got.accepted == _SHOTS and rate.allows(_IDEAL) for run, rate in zip(runs, zeros, strict=True)]
    said = [
        f"{run.got.accepted:,} of {_SHOTS:,} shots pass the traps, and P(0) = {rate}."
        for run, rate in zip(runs, zeros, strict=True)
    ]
    return Claim(
        "completeness",
        "§7.1",
        "With honest leaves no trap fires, and the result is right.",
        paper=_IDEAL,
        value=zeros[0].value,
        measured=f"For H T H with the printed T gadget and {EXAMPLE_TRAPS} traps, {said[0]}",
        holds=passes[0],
        criterion=f"Every shot passes, and the interval contains {_IDEAL:.4f}.",
        commands=[command for _, command in runs],
        correction=Correction(f"{_T_CHANGE} Then {said[1]}", zeros[1].value, passes[1]),
    )


def _storage(lab: Lab) -> Claim:
    fidelity, command = lab.script(store_and_retrieve)
    return Claim(
        "any-state",
        "§2.2, §5.1",
        "The client can hand in any state |ψ⟩, and gets U|ψ⟩ back.",
        paper=1,
        value=fidelity,
        measured="The paper's algorithms start from |0⟩ and return no state, so there is nothing of its own to run.",
        holds=False,
        criterion="The fidelity is within 1e-9 of 1.",
        commands=[command],
        correction=Correction(
            "Add steps to store and retrieve. A random state of two qubits then comes back from H, T and CNOT with "
            f"fidelity {fidelity:.9f}.",
            fidelity,
            abs(fidelity - 1) < 1e-9,
        ),
    )
