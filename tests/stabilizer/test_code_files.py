import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from blindleaf.codes.errors import InputError
from blindleaf.codes.stabilizer import load_code
from hypothesis import given, settings
from hypothesis import strategies as st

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


WRITERS = {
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
        ("a", "X0 X1", "a letter for every qubit"),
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
        ("a.json", '{"Hx":\n[[1,]]}', "line 2: not valid JSON"),
        ("a.mtx", MTX + "1 4 2\n1 1 1\n", "2 entries are declared and 1 given"),
        ("a.mtx", MTX + "1 4 1\n0 1 1\n", "line 3: .* count from 1"),
        ("a.mtx", MTX + "999999999 999999999 0\n", "over the limits"),
        ("a.alist", "1 2\n1 1\n1\n1 0\n2\n1\n", "line 6: the index 1"),
        ("a.npy", written(lambda file: np.save(file, [{}])), "not a readable .npy"),
        ("a.npy", written(lambda file: np.save(file, [[0, 2]])), "row 1: the entry 2"),
    ],
)
def test_bad_files_are_refused(name, content, message, tmp_path):
    with pytest.raises(InputError, match=message) as refusal:
        load_code(save(tmp_path, name, content))
    assert name in str(refusal.value)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("stean", "did you mean steane"),
        ("surface:1000000000", "over the limit"),
        ("surface:10^9", "whole number from 1 to 64"),
        ("surface:0", "whole number"),
        ("surface", "as in surface:5"),
        ("no-such-hx,no-such-hz", "no-such-hx: cannot be read"),
    ],
)
def test_bad_names_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        load_code(spec)


@settings(max_examples=300)
@given(
    st.sampled_from(list(WRITERS)), st.integers(0, 999), st.integers(0, 3), st.text('019XZ-|[]{},;" \n#', max_size=3)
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


def test_small_public_files(corpus):
    for name, expected in (("column_swap", (3, 1, 1)), ("signed_redundant", (3, 1, 1)), ("bracket_rows", (5, 1, 3))):
        code = load_code(corpus / f"small/{name}.code")
        assert (code.n, code.k, code.d) == expected
    for name, message in (("anticommuting", "lines 1 and 2"), ("minus_identity", "multiply to -I")):
        with pytest.raises(InputError, match=message):
            load_code(corpus / f"small/{name}.code")
