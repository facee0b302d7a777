"""Circuits as the paper prints them, and corrected. The product does not use the wrong ones, so they are inputs."""

from .inputs import File, qasm

SCST = qasm(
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
APPENDIX = qasm(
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
APPENDIX_CORRECTED = qasm(
    "appendix_corrected",
    "Phase 2 as the SCST figure draws it, with the control q[0] at 1.",
    4,
    "creg m[1];",
    "x q[0];",
    "h q[2]; cx q[2], q[3];",
    "cx q[0], q[2]; measure q[2] -> m[0]; if (m == 1) x q[3];",
    "cx q[3], q[1]; h q[3]; measure q[3] -> m[0]; if (m == 1) z q[0];",
    "measure q[1] -> m[0];",
)
BELL_IN_X = qasm(
    "bell_in_x", "The state of bell.qasm, read in X. Gives 00 or 11.", 2, "h q[0];", "cx q[0], q[1];", "h q;"
)
_ENCODER = "cx a,b; cx a,c; h d; h e; h f; cx d,a; cx d,b; cx d,g; cx e,a; cx e,c; cx e,g; cx f,b; cx f,c; cx f,g;"
EXAMPLE = qasm(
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


PRINTED_T = _gadget("t_as_printed", "It is measured in X, and the correction is S inverse.", "h q[1]; ", "sdg")
CORRECTED_T = _gadget("t_corrected", "It is measured in Z, and the correction is S.", "", "s")


def on_steane(gate: str) -> File:
    return qasm(
        f"{gate}_on_steane",
        f"Encodes |+> in the Steane code, applies {gate} to all seven qubits, decodes, and reads q[0] in Y.\n"
        "Logical S gives 0000000, and its inverse 1000000.",
        7,
        f"gate encode a,b,c,d,e,f,g {{ {_ENCODER} }}",
        f"gate decode a,b,c,d,e,f,g {{ {'; '.join(reversed(_ENCODER[:-1].split('; ')))}; }}",
        "h q[0];",
        "encode q[0], q[1], q[2], q[3], q[4], q[5], q[6];",
        f"{gate} q;",
        "decode q[0], q[1], q[2], q[3], q[4], q[5], q[6];",
        "sdg q[0]; h q[0];",
    )
