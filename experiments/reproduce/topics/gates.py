"""Whether the paper's circuits do what it says. Those that the product does not use run as users' circuits."""

import math

from ..claims import Claim, Findings, Rate
from ..inputs import BELL, EXAMPLE_TRAPS, H_T_H, ZERO, File, qasm
from ..lab import Lab
from ..scripts import store_and_retrieve

_IDEAL = math.cos(math.pi / 8) ** 2
_SHOTS = 20_000

_SCST = qasm(
    "scst",
    "The SCST figure, from q[0] onto q[1] over the pair q[2], q[3].\n"
    "Each of the two starts in a Bell state with q[4] or q[5], so this tests the gate on every input.\n"
    "A plain CNOT then undoes it, and all four read 0.",
    6,
    "creg c[4]; creg m[1];",
    "h q[4]; cx q[4], q[0]; h q[5]; cx q[5], q[1];",
    "h q[2]; cx q[2], q[3];",
    "cx q[0], q[2]; measure q[2] -> m[0]; if (m == 1) x q[3];",
    "cx q[3], q[1]; h q[3]; measure q[3] -> m[0]; if (m == 1) z q[0];",
    "cx q[0], q[1];",
    "cx q[4], q[0]; h q[4]; cx q[5], q[1]; h q[5];",
    "measure q[0] -> c[0]; measure q[1] -> c[1]; measure q[4] -> c[2]; measure q[5] -> c[3];",
)
_APPENDIX = qasm(
    "appendix_phase_2",
    "Phase 2 as Appendix C proves it, with U = X. The control q[0] is 1, so the target q[1] should read 1.",
    4,
    "creg m[1];",
    "x q[0];",
    "h q[2]; cx q[2], q[3];",
    "h q[2]; measure q[2] -> m[0]; if (m == 1) z q[3];",
    "cx q[3], q[1]; measure q[3] -> m[0]; if (m == 1) z q[0];",
    "measure q[1] -> m[0];",
)
_BELL_IN_X = qasm(
    "bell_in_x", "The state of bell.qasm, read in X. Gives 00 or 11.", 2, "h q[0];", "cx q[0], q[1];", "h q;"
)
_ENCODER = "cx a,b; cx a,c; h d; h e; h f; cx d,a; cx d,b; cx d,g; cx e,a; cx e,c; cx e,g; cx f,b; cx f,c; cx f,g;"
_S_ON_STEANE = qasm(
    "s_on_steane",
    "Encodes |+> in the Steane code, applies S to all seven qubits, decodes, and reads q[0] in Y.\n"
    "Logical S would give 0000000, and its inverse 1000000.",
    7,
    f"gate encode a,b,c,d,e,f,g {{ {_ENCODER} }}",
    f"gate decode a,b,c,d,e,f,g {{ {'; '.join(reversed(_ENCODER[:-1].split('; ')))}; }}",
    "h q[0];",
    "encode q[0], q[1], q[2], q[3], q[4], q[5], q[6];",
    "s q;",
    "decode q[0], q[1], q[2], q[3], q[4], q[5], q[6];",
    "sdg q[0]; h q[0];",
)
_EXAMPLE = qasm(
    "example", "The example's T and H on |0>, read in X. Always 0 means that the state is |+>.", 1, "t q; h q;", "h q;"
)


def _gadget(name: str, about: str, turn: str, correction: str) -> File:
    return qasm(
        name,
        f"H T H on q[0], with the magic state in q[1]. {about}",
        2,
        "creg m[1];",
        "h q[0];",
        "h q[1]; t q[1];",
        "cx q[0], q[1];",
        f"{turn}measure q[1] -> m[0];",
        f"if (m == 1) {correction} q[0];",
        "h q[0];",
        "measure q[0] -> m[0];",
    )


def measure(lab: Lab) -> Findings:
    checks = _scst, _encoding, _algorithm_2, _appendix, _t_gadget, _s_on_steane, _example, _completeness, _storage
    return Findings([check(lab) for check in checks], [])


def _scst(lab: Lab) -> Claim:
    result, command = lab.run(_SCST)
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
    runs = [lab.run(circuit, layout="spread", on_syndrome="reject") for circuit in (BELL, _BELL_IN_X)]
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
    result, command = lab.run(_APPENDIX, shots=_SHOTS)
    flipped = Rate.of(result, "1")
    return Claim(
        "appendix-phase-2",
        "Appendix C",
        "The steps in the proof of Algorithm 2, phase 2, give a controlled gate.",
        paper=1,
        value=flipped.value,
        measured=f"With the control at 1, the target flips with probability {flipped}.",
        holds=flipped.allows(1),
        criterion="The interval contains 1.",
        commands=[command],
        remark="No step of the proof couples the control qubit. blindleaf follows the SCST figure.",
    )


def _t_gadget(lab: Lab) -> Claim:
    printed = _gadget("t_as_printed", "It is measured in X, and the correction is S inverse.", "h q[1]; ", "sdg")
    corrected = _gadget("t_corrected", "It is measured in Z, and the correction is S.", "", "s")
    runs = [lab.run(circuit, shots=_SHOTS) for circuit in (printed, corrected)]
    as_printed, as_corrected = (Rate.of(result, "0") for result, _ in runs)
    return Claim(
        "t-gadget",
        "Algorithm 3, Appendix D",
        f"Measuring the magic state in X and correcting with S† applies T, so H T H gives P(0) = {_IDEAL:.4f}.",
        paper=_IDEAL,
        value={"as_printed": as_printed.value, "corrected": as_corrected.value},
        measured=f"As printed, P(0) = {as_printed}. Measured in Z and corrected with S, P(0) = {as_corrected}.",
        holds=as_printed.allows(_IDEAL),
        criterion=f"The interval of the printed gadget contains {_IDEAL:.4f}.",
        commands=[command for _, command in runs],
        remark="blindleaf measures in Z and corrects with S.",
    )


def _s_on_steane(lab: Lab) -> Claim:
    result, command = lab.run(_S_ON_STEANE)
    s, inverse = Rate.of(result, "0000000"), Rate.of(result, "1000000")
    return Claim(
        "s-on-steane",
        "Appendix D",
        "S on every leaf of the Steane code is logical S.",
        paper=1,
        value=s.value,
        measured=f"It acts as S in {s.hits:,} of {s.samples:,} shots, and as S† in {inverse.hits:,}.",
        holds=s.value == 1,
        criterion="Every shot shows S.",
        commands=[command],
        remark="blindleaf derives each code's transversal gates, signs included, from its stabilizers.",
    )


def _example(lab: Lab) -> Claim:
    result, command = lab.run(_EXAMPLE)
    plus = Rate.of(result, "0")
    return Claim(
        "worked-example",
        "§6.2",
        "The worked example, T and then H on |0⟩, is a non-Clifford computation.",
        paper=None,
        value=plus.value,
        measured=f"Its output is |+⟩, which H alone gives, in {plus.hits:,} of {plus.samples:,} shots.",
        holds=plus.value < 1,
        criterion="The output differs from |+⟩ in at least one shot.",
        commands=[command],
        remark="T does nothing to |0⟩. This page uses H T H, to which the paper's model gives the same cost.",
    )


def _completeness(lab: Lab) -> Claim:
    result, command = lab.run(H_T_H, traps=EXAMPLE_TRAPS, shots=_SHOTS, rounds=10)
    zeros = Rate.of(result, "0")
    return Claim(
        "completeness",
        "§7.1",
        "With honest leaves no trap fires, and the result is right.",
        paper=_IDEAL,
        value=zeros.value,
        measured=f"With {EXAMPLE_TRAPS} traps, {result.accepted:,} of {result.shots:,} shots of H T H pass, "
        f"and P(0) = {zeros}.",
        holds=result.accepted == result.shots and zeros.allows(_IDEAL),
        criterion=f"Every shot passes, and the interval contains {_IDEAL:.4f}.",
        commands=[command],
        remark="This is with the corrected T gadget.",
    )


def _storage(lab: Lab) -> Claim:
    fidelity, command = lab.script(store_and_retrieve)
    return Claim(
        "any-state",
        "§2.2, §5.1",
        "The client can hand in any state |ψ⟩, and gets U|ψ⟩ back.",
        paper=1,
        value=fidelity,
        measured=f"A random state of two qubits comes back from H, T and CNOT with fidelity {fidelity:.9f}.",
        holds=abs(fidelity - 1) < 1e-9,
        criterion="The fidelity is within 1e-9 of 1.",
        commands=[command],
        remark="The paper gives no steps for this: Algorithm 1 prepares only |0⟩. blindleaf adds store and retrieve.",
    )
