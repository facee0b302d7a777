import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from blindleaf.codes.errors import InputError
from blindleaf.codes.stabilizer import load_code, portable_code
from hypothesis import given, settings
from hypothesis import strategies as st
from random_codes import random_code

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
XZ = np.array([[int(c == letter) for letter in "XZ" for c in row] for row in FIVE])
SHOR = load_code("shor")
HX, HZ = (np.array([[int(c == k) for c in g.text(9)] for g in SHOR.generators if k in g.text(9)]) for k in "XZ")


def written(writer):
    buffer = io.BytesIO()
    writer(buffer)
    return buffer.getvalue()


def lines(rows, separator=" "):
    return "\n".join(separator.join(map(str, row)) for row in rows) + "\n"


def alist(matrix, padded):
    sides = [[list(np.flatnonzero(row) + 1) for row in side] for side in (matrix, matrix.T)]
    most = [max(map(len, side)) for side in sides]
    lists = [row + [0] * (top - len(row)) * padded for side, top in zip(sides, most, strict=True) for row in side]
    return lines([matrix.shape, most, *([len(row) for row in side] for side in sides), *lists])


def npz(*arrays, **named):
    return written(lambda file: np.savez(file, *arrays, **named))


def sparse_npz(matrix, layout):
    return written(lambda file: scipy.sparse.save_npz(file, scipy.sparse.coo_array(matrix).asformat(layout), False))


def zipped(method, **members):
    def write(file):
        with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def minus(matrix):
    return matrix * (-1) ** np.arange(matrix.shape[1])


WRITERS = {
    **{f"{layout}.npz": lambda m, f=layout: sparse_npz(m, f) for layout in ("csr", "csc", "coo", "bsr", "dia")},
    "dense.npz": lambda m: written(lambda file: np.savez_compressed(file, matrix=m)),
    "minus.csv": lambda m: lines(minus(m), ","),
    "minus.npy": lambda m: written(lambda file: np.save(file, minus(m))),
    "minus.mtx": lambda m: written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_matrix(minus(m)))),
    "spaces.txt": lines,
    "tight.txt": lambda m: lines(m, ""),
    "comma.csv": lambda m: lines(m, ",").replace("\n", ",\r\n").encode("utf-8-sig"),
    "european.csv": lambda m: "sep=;\n" + lines(m * 1.0, ";").replace(".", ","),
    "header.csv": lambda m: lines([range(m.shape[1]), *m], ","),
    "indexed.csv": lambda m: lines([["", *range(m.shape[1])], *([i, *row] for i, row in enumerate(m))], ","),
    "booleans.tsv": lambda m: lines(m > 0, "\t").encode("utf-16"),
    "savetxt.txt": lambda m: written(lambda file: np.savetxt(file, m, header="checks")),
    "list.txt": lambda m: str(m.tolist()),
    "wrapped.txt": lambda m: np.array_repr(m.astype(np.uint8), max_line_width=24),
    "matlab.txt": lambda m: "[" + lines(m).strip().replace("\n", "; ") + "];",
    "strings.txt": lambda m: str(lines(m, "").split()),
    "list.json": lambda m: json.dumps(m.tolist(), indent=1),
    "array.npy": lambda m: written(lambda file: np.save(file, np.asfortranarray(m > 0))),
    "dense.mtx": lambda m: written(lambda file: scipy.io.mmwrite(file, m)),
    "sparse.mtx": lambda m: written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_matrix(m * 1.0))),
    "pattern.txt": lambda m: written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_matrix(m), field="pattern")),
    "rows.alist": lambda m: alist(m, padded=False),
    "columns.txt": lambda m: alist(m.T, padded=True),
}


def save(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def texts(code):
    return [generator.text(code.n) for generator in code.generators]


@pytest.mark.parametrize("name", WRITERS)
def test_matrix_formats(name, tmp_path):
    write = WRITERS[name]
    assert texts(load_code(save(tmp_path, name, write(XZ)))) == FIVE
    pair = f"{save(tmp_path, 'x,' + name, write(HX))},{save(tmp_path, 'z' + name, write(HZ))}"
    assert sorted(texts(load_code(pair))) == sorted(texts(SHOR))


@pytest.mark.parametrize(
    "content",
    [
        "# five\n\n+XZZX_  // first\n+_XZZX\r\nX I X Z Z\nzxixz\nXZZXI",
        "\n".join(f"g{i} = {' ⊗ '.join(row)}" for i, row in enumerate(FIVE)),
        lines(FIVE, ","),
        ", ".join(FIVE),
        str(FIVE),
        json.dumps({"stabilizers": FIVE, "n": 5, "k": 1, "d": 99}),
        lines([["[", *row[:5], "|", *row[5:], "]"] for row in XZ]),
        written(lambda file: np.save(file, FIVE)),
        npz(stabilizers=FIVE, n=5, name="five"),
        sparse_npz(XZ[:, :5] - 1j * XZ[:, 5:], "csr"),
        "X0Z1Z2X3\nX1*Z2*Z3*X4\nx0 x2 z3 z4\n+Z_0 X_1 X_{3} Z₄",
        "X1Z2Z3X4, X2Z3Z4X5, X1X3Z4Z5, Z1X2X4Z5",
        "g0: X(0) @ Z(1) @ Z(2) @ X(3)\nX1,Z2,Z3,X4\nXIXZZ\nZ4 * X3 * X1 * Z0",
        repr([stim.PauliString(row) for row in FIVE]),
        written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_matrix(XZ[:, :5] + 1j * XZ[:, 5:]))),
    ],
)
def test_generator_formats(content, tmp_path):
    code = load_code(save(tmp_path, "code", content))
    assert (texts(code), code.d) == (FIVE, 3)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"H_Z": lines(HZ, "").split(), "hx": HX.tolist()}),
        f"Hx = {HX.tolist()}\nHz = np.{HZ!r}",
        f"# HZ\n{lines(HZ)}# HX\n{lines(HX)}",
        json.dumps([HX.tolist(), HZ.tolist()]),
        npz(H_Z=HZ, hx=HX > 0),
        npz(HX, HZ),
    ],
)
def test_both_matrices_in_one_file(content, tmp_path):
    assert sorted(texts(load_code(save(tmp_path, "code", content)))) == sorted(texts(SHOR))


def test_a_symmetric_matrix_market_file(tmp_path):
    half = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    for matrix in (half, scipy.sparse.coo_matrix(half)):
        path = save(tmp_path, "a.mtx", written(lambda f, m=matrix: scipy.io.mmwrite(f, m, symmetry="symmetric")))
        assert texts(load_code(f"{path},{path}")) == ["XXII", "ZZII"]


@pytest.mark.parametrize(
    ("content", "generators"),
    [
        ("+ZZI\n+XXI\n−YYI", ["ZZI", "XXI"]),
        ("IZZ\nZYX", ["IZZ", "ZYX"]),
        ("-,Z,Z,I\n+,I,Z,Z", ["-ZZI", "IZZ"]),
        ("000|110|1\n000|011|0", ["-ZZI", "IZZ"]),
    ],
)
def test_signs_and_redundant_rows(content, generators, tmp_path):
    code = load_code(save(tmp_path, "code", content))
    assert (texts(code), code.k, code.d) == (generators, 1, 1)
    assert all(a.commutes(b) for a in code.generators for b in code.logical_x + code.logical_z)


MTX = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a", "# c\nZZI\n\nXII", "lines 2 and 4 anticommute"),
        ("a", "ZZI\nXXI\nYYI", "lines 1, 2 and 3 multiply to -I"),
        ("a", "XX\nZZ", "k = 0"),
        ("a", "XXX\nZZ", "line 2: has 2 qubits, where line 1 has 3"),
        ("a", "XXX\nZQZ", "line 2: 'ZQZ' is neither"),
        ("a", "XXX\n-iZZI", "line 2: .* phase i"),
        ("a", "XXXX ZZZZ", "one generator or several"),
        ("a", "X0 X", "give each letter an index"),
        ("a", "X0X1 Z0Z1", "one generator or several"),
        ("a", "Z0, Z1", "one generator or several"),
        ("a", "X0*Z0*X1", "names qubit 0 twice"),
        ("a", "iX0*X1", "phase i"),
        ("a", "X0*X999999999", "over the limit"),
        ("a", "XXX\nZ0Z3", "names qubit 3, in a code of 3"),
        ("a", "-0001 0 0 0", "the entry '-0001'"),
        ("a", "000|110|-1", "is a bit"),
        ("a", "1 -1 1 1\n-1 1 1 1", "only 1 and -1"),
        ("a", "11100000\n00001111", "lines 1 and 2 anticommute.*alternate"),
        ("a.mtx", MTX + "% Field: GF(4)\n1 4 1\n1 1 0\n", "no integers"),
        ("a.mtx", MTX + "% Field: GF(3)\n1 4 1\n1 1 2\n", "the entry '2'"),
        ("a.npz", npz(hx=scipy.sparse.csr_array(HX), hz=HZ), "pickled objects"),
        ("a.npz", npz(x=HX, z=HZ), "no generators among 'x', 'z'"),
        ("a.npz", npz(hx=HX, hz=HZ, k=2), "states k = 2"),
        ("a.npz", npz(hx=HX, hz=HZ)[:-30], "not a readable .npz"),
        ("a.npz", npz(format="coo", shape=[2, 2], data=[1, 1], row=[0, 0], col=[1, 1]), "the entry 2"),
        ("a.npz", npz(format="coo", shape=[10**9, 10**9], data=[1], row=[0], col=[1]), "over the limits"),
        ("a.npz", npz(format="csr", shape=[1, 2], data=[1], indices=[10**6], indptr=[0, 1]), "not a readable"),
        ("a.npz", npz(format="csr", shape=[2, 2], data=[1], indices=[0], indptr=[0, 10**8, 0]), "not a readable"),
        ("a.npz", zipped(zipfile.ZIP_BZIP2, **{"h.npy": ""}), "compressed in a way"),
        ("a.xlsx", zipped(zipfile.ZIP_STORED, workbook=""), "only .npz is read"),
        ("a", "1 0 1\n", "line 1: .* halves"),
        ("a", "1,,0,1\n", "line 1: a cell is empty"),
        ("a", "0,1,2,3\n1,1,0,2\n", "line 2: the entry '2'"),
        ("a", "1,1,0,0\n#DIV/0!,0,1,1\n", "line 2: the spreadsheet error"),
        ("a", "[XXXX ZZZZ]\n ", "one generator or several"),
        ("a", "[[1,1,0,0],\n[0,0,1,1]", "line 1: .* never closed"),
        ("a", "# nothing", "no generators"),
        pytest.param("a", "X" * 5000, "over the limit", id="wide"),
        pytest.param("a", "XX\n" * 20000, "over the limit", id="tall"),
        pytest.param("a", "X " * 600_000, "too long", id="long"),
        pytest.param("a", "#\n" * 1_000_001, "limit of 1,000,000 lines", id="comments"),
        pytest.param("a", "#hx" + " " * 100_000 + "?", "no generators", id="backtracking"),
        pytest.param("a.json", "[" + "[]," * 1_000_001, "limit of 1,000,000 lists", id="lists"),
        pytest.param("a.alist", "0 " * 1_000_001, "limit of 1,000,000 numbers", id="numbers"),
        ("a.npy", written(lambda file: np.save(file, ["XX"]))[:-1] + b"\x7f", "not Unicode"),
        ("code_hx.txt", "1 1 1 1", "half of a CSS code"),
        ("a.json", '{"Hx": [[1,1]]}', "only one of Hx and Hz"),
        ("a.json", '{"Hx": [], "hx": []}', "second time"),
        ("a.json", '{"generators": ["ZZ"], "k": 2}', "states k = 2"),
        ("a.json", '{"generators": ["ZZ"], "n": "2", "k": 2.0}', "states k = 2"),
        ("a.json", '{"Hx":\n[[1,]]}', "line 2: not valid JSON"),
        ("a.mtx", MTX + "1 4 2\n1 1 1\n", "2 entries are declared and 1 given"),
        ("a.mtx", MTX + "1 4 1\n0 1 1\n", "line 3: .* count from 1"),
        ("a.mtx", MTX + "999999999 999999999 0\n", "over the limits"),
        ("a.alist", "1 2\n1 1\n1\n1 0\n2\n1\n", "line 6: the index 1"),
        ("a.npy", written(lambda file: np.save(file, [{}])), "not a readable .npy"),
        ("a.npy", written(lambda file: np.save(file, [[0, 2]])), "row 1: the entry 2"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_bad_files_are_refused(name, content, message, tmp_path):
    with pytest.raises(InputError, match=message) as refusal:
        load_code(save(tmp_path, name, content))
    assert name in str(refusal.value)


def test_an_archive_is_measured_before_it_is_unpacked(tmp_path):
    content = bytearray(npz(hx=HX, hz=HZ))
    size = content.index(b"PK\x01\x02") + 24  # of the first member, in the directory
    content[size : size + 4] = (2**30).to_bytes(4, "little")
    with pytest.raises(InputError, match="over the limits of 256 MiB"):
        load_code(save(tmp_path, "bomb.npz", content))


@pytest.mark.parametrize(
    ("name", "content", "note"),
    [
        ("a.json", json.dumps({"stabilizers": FIVE, "logical_x": ["XXXXX"], "Lz": ["ZZZZZ"]}), "logical operators"),
        ("a.npz", npz(hx=HX, hz=HZ, lx=np.array([{}])), "logical operators"),
        ("a", f"# Hx\n{lines(HX)}# Hz\n{lines(HZ)}# Lz\n111111111", "logical operators"),
        ("a", "XXXX\nZZZZ\n# logical Z = ZZII", "logical operators"),
        ("a.json", json.dumps({"stabilizers": FIVE, "gauge": [], "source": "a paper"}), "read from 'gauge'."),
        ("a.json", json.dumps({"stabilizers": FIVE, "d": 4}), "states d = 4, but its generators give [[5,1,3]]"),
        ("a.npz", npz(HX, HZ), "read as Hx and then Hz"),
        ("a", "Z1Z2\nZ2Z3", "counted from 1"),
        ("a", "Z0Z2", "no row names 1 of its 3 qubits"),
        ("a.mtx", MTX + "% Field: GF(7)\n1 4 1\n1 1 -1", "field GF(7)"),
        ("checks_x.txt", "1 0 0 0", "half of a CSS code"),
        ("a", "# Hx\n1 0 0 0", "half of a CSS code"),
    ],
    ids=range(12),
)
def test_what_is_skipped_or_assumed_gets_one_note(name, content, note, tmp_path):
    [found] = load_code(save(tmp_path, name, content)).notes
    assert found.startswith(f"In {name}, ") and note in found


def test_a_pair_is_noted_only_if_its_names_say_that_it_is_the_wrong_way_round(tmp_path):
    hx, hz = save(tmp_path, "shor_hx", lines(HX)), save(tmp_path, "shor_hz", lines(HZ))
    assert load_code((hx, hz)).notes == ()
    assert "names say the opposite" in load_code([str(hz), str(hx)]).notes[0]


def bits(strings, alternating):
    """By Stim, as [X|Z] or as x1 z1 x2 z2."""
    return np.array([np.stack(stim.PauliString(s).to_numpy(), axis=int(alternating)).ravel() for s in strings], int)


EIGHT = ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"]  # commutes in either order of columns


def test_columns_that_may_alternate(tmp_path):
    with pytest.raises(InputError, match=r"\[\[8,3,2\]\] code if its columns are \[X\|Z\], and a \[\[8,3,3\]\]"):
        load_code(bits(EIGHT, True))
    for stated in (
        save(tmp_path, "a.csv", "# columns: alternating\n" + lines(bits(EIGHT, True), ",")),
        {"generators": bits(EIGHT, True), "columns": "alternating"},
        {"generators": bits(EIGHT, False), "columns": "X|Z"},
    ):
        code = load_code(stated)
        assert (texts(code), code.notes) == (EIGHT, ())
    five, four = load_code(bits(FIVE, True)), load_code(bits(["XXXX", "ZZZZ"], False))
    assert texts(five) == FIVE and "read as alternating" in five.notes[0]
    assert texts(four) == ["XXXX", "ZZZZ"] and "another code, [[4,2,1]]" in four.notes[0]


@settings(max_examples=100)
@given(st.integers(2, 8), st.integers(1, 3), st.integers(0, 999), st.booleans(), st.booleans())
def test_a_matrix_never_gives_another_code_in_silence(n, k, seed, css, alternating):
    strings = [text.lstrip("-") for text in texts(random_code(n, min(k, n - 1), seed, css))]
    try:
        code = load_code(bits(strings, alternating))
    except InputError as error:
        assert "alternate X and Z" in str(error)
    else:
        assert sorted(texts(code)) == sorted(strings) or (alternating and "if they alternate" in code.notes[0])


@given(st.integers(2, 12), st.integers(1, 3), st.integers(0, 999), st.sampled_from(["", "*", " "]))
def test_signed_generators_as_objects_by_index_and_in_portable_form(n, k, seed, separator):
    code = random_code(n, min(k, n - 1), seed)
    strings = [stim.PauliString(text) for text in texts(code)]
    indexed = [str(s)[0] + separator.join(f"{'IXYZ'[s[j]]}{j}" for j in s.pauli_indices()) for s in strings]
    for spec in (texts(code), strings, np.array(texts(code)), {"n": n, "stabilizers": indexed}):
        rebuilt = load_code(json.loads(json.dumps(portable_code(spec))))
        assert (rebuilt.n, rebuilt.generators, rebuilt.logical_z) == (n, code.generators, code.logical_z)
        assert rebuilt.notes == load_code(spec).notes


@pytest.mark.parametrize(
    "form",
    [np.array, np.ndarray.tolist, list, scipy.sparse.csr_matrix, scipy.sparse.lil_array, scipy.sparse.dok_array, minus],
)
def test_matrices_in_python(form):
    assert texts(load_code(form(XZ))) == FIVE
    for pair in ((form(HX), form(HZ)), [form(HX), form(HZ)], {"Hx": form(HX), "Hz": form(HZ)}):
        assert sorted(texts(load_code(pair))) == sorted(texts(SHOR))


def test_short_lists_in_python():
    assert texts(load_code(("XXXX", "ZZZZ"))) == texts(load_code((["1111"], ["1111"]))) == ["XXXX", "ZZZZ"]
    assert texts(load_code([stim.PauliString("Z0*Z1"), stim.PauliString("-Z1*Z2")])) == ["ZZI", "-IZZ"]
    assert texts(load_code((np.zeros((0, 2)), [[1, 1]]))) == ["ZZ"]
    assert load_code(portable_code(["III"])).k == 3


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (7, "must be a matrix or a list"),
        ([], "no generators"),
        ([stim.PauliString("iZZ")], "phase i"),
        (([1, 1, 1, 1], [1, 1, 1, 1]), "two .X.Z. rows, or Hx and Hz"),
        ((HX, HZ[:, 1:]), "Hz row 1: has 8 qubits"),
        (scipy.sparse.csr_array((2, 10**9)), "over the limits"),
        (np.full((1, 4), np.nan), "the entry nan"),
        (["hx.npy", "hz.npy"], "hx.npy: cannot be read"),
        ("stean", "did you mean steane"),
        ("surface:1000000000", "over the limit"),
        ("surface:10^9", "whole number from 1 to 64"),
        ("surface:0", "whole number"),
        ("surface", "as in surface:5"),
        ("no-such-hx,no-such-hz", "no-such-hx: cannot be read"),
    ],
)
def test_bad_names_and_objects_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        load_code(spec)


@settings(max_examples=300)
@given(
    st.sampled_from(list(WRITERS)), st.integers(0, 1999), st.integers(0, 3), st.text('019XZ-|[]{},;" \n#', max_size=3)
)
def test_a_damaged_file_gives_a_valid_code_or_a_refusal(name, place, removed, inserted):
    content = WRITERS[name](XZ)
    content = content.encode() if isinstance(content, str) else content
    place %= len(content)
    with tempfile.TemporaryDirectory() as folder:
        try:
            code = load_code(save(Path(folder), name, content[:place] + inserted.encode() + content[place + removed :]))
        except InputError as error:
            assert name in str(error)
        else:
            assert all(a.commutes(b) for a in code.generators for b in code.generators + code.logical_z)


def test_public_codes(corpus):
    for expected in json.loads((corpus / "codes/expected.json").read_text()).values():
        code = load_code(",".join(str(corpus / "codes" / name) for name in expected["files"]))
        assert (code.n, code.k, code.css) == (expected["n"], expected["k"], expected["css"])
        lower, upper = code.distance_bounds
        assert expected.get("d_proven_at_least", expected["d"]) <= lower <= expected["d"] == upper


def test_public_formats(corpus):
    for name, expected in (("indexed_paulis.code", (4, 2, 2)), ("minus_one.mtx", (5, 1, 3))):
        code = load_code(corpus / "formats" / name)
        assert (code.n, code.k, code.d) == expected
    lifted = load_code([corpus / f"formats/lifted16_{half}.npz" for half in ("hx", "hz")])
    assert (lifted.n, lifted.k) == (544, 80)
    with pytest.raises(InputError, match=r"8,3,2.*8,3,3"):
        load_code(corpus / "misread/alternating_columns.mtx")


def test_small_public_files(corpus):
    for name, expected in (("column_swap", (3, 1, 1)), ("signed_redundant", (3, 1, 1)), ("bracket_rows", (5, 1, 3))):
        code = load_code(corpus / f"small/{name}.code")
        assert (code.n, code.k, code.d) == expected
    for name, message in (("anticommuting", "lines 1 and 2"), ("minus_identity", "multiply to -I")):
        with pytest.raises(InputError, match=message):
            load_code(corpus / f"small/{name}.code")
