"""`blindleaf reproduce`, against verdicts and values that were worked out apart from the project."""

import base64
import json
import runpy
import shlex
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from blindleaf import InputError
from blindleaf.experiments.cli.app import app
from blindleaf.experiments.reproduce import page, study
from blindleaf.experiments.reproduce.claims import Claim, Findings, Rate, Table
from blindleaf.experiments.reproduce.lab import Lab
from blindleaf.experiments.reproduce.topics import local_tables
from scipy.stats import binomtest
from typer.testing import CliRunner

HOLD = """scst-circuit algorithm-1 algorithm-2 completeness any-state scst-cost setup-cost transversal-cost model-total
    small-coalitions large-coalitions trap-fires trap-bound-y table-four table-six four-corrects six-second-order
    six-flags shor-second-order repetition six-saves-qubits six-pays reencode swapping-cost swapping-latency
    star-is-best purification setup-scaling trap-scaling"""
FAIL = """appendix-phase-2 t-gadget s-on-steane worked-example algorithm-2-cost cnot-cost t-cost trap-cost counted-total
    verify-share circuit-hidden role-hidden trap-bound-x traps-needed informed-cheat false-reply restart-needed"""
FIGURES = {"cost", "coalitions", "traps", "local-codes", "recovery", "network", "topology", "scaling"}
TRAP_ROUNDS = 30


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def blindleaf(*arguments):
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == 0, (arguments, result.output)
    return result.stdout


def lab_in(folder):
    (folder / "inputs").mkdir()
    return Lab(folder, 1, 1.0)


# One test has the whole study, so that parallel workers do not each repeat it.
def test_the_study(tmp_path, monkeypatch, capsys):
    out = tmp_path / "new, with a space" / "paper"
    report = study.reproduce(out, 1, lambda topic: None, scale=TRAP_ROUNDS / 150)
    assert json.loads((out / "claims.json").read_text(encoding="utf-8")) == report
    assert report["format"] == 1
    claims = {claim["id"]: claim for claim in report["claims"]}
    assert len(claims) == len(report["claims"])
    verdicts = dict.fromkeys(HOLD.split(), True) | dict.fromkeys(FAIL.split(), False)
    assert {name: claim["holds"] for name, claim in claims.items()} == verdicts
    check_values({name: claim["value"] for name, claim in claims.items()})
    check_page(Page((out / "index.html").read_text(encoding="utf-8")), claims)
    monkeypatch.chdir(out)
    check_commands(claims, capsys)


def check_values(value):
    assert value["t-gadget"] == pytest.approx({"as_printed": 0.9268, "corrected": 0.8536}, abs=0.008)
    assert value["appendix-phase-2"] == pytest.approx(0.5, abs=0.012)
    prices = {name: tuple(value[name].values()) for name in ("algorithm-2-cost", "cnot-cost", "t-cost", "trap-cost")}
    # T: 31 pairs and 69 bits encode the magic block, 3 SCSTs and 3 bits turn it, 7 bits read it and 7 correct.
    assert prices == {"algorithm-2-cost": (2, 4), "cnot-cost": (14, 28), "t-cost": (34, 92), "trap-cost": (2, 5)}
    assert value["verify-share"] == pytest.approx({"counted": 80 / 145, "modelled": 80 / 114})
    assert value["large-coalitions"] == [0, 0, 7, 28, 21, 7, 1]
    for name, exact in (("trap-bound-x", (0.5745, 0.3293, 0.1884)), ("trap-bound-y", (0.1489, 0.0194, 0.0022))):
        for rate, chance in zip(value[name], exact, strict=True):
            assert binomtest(round(rate * TRAP_ROUNDS), TRAP_ROUNDS, chance).pvalue > 0.001
    for name in ("circuit-hidden", "role-hidden"):
        assert value[name] == {"paper": 1, "oblivious": pytest.approx(0.5, abs=0.15)}
    assert value["informed-cheat"] == {"paper": 1, "oblivious": 0}
    assert (value["s-on-steane"], value["false-reply"], value["restart-needed"]) == (0, 1, 28)
    assert value["purification"] == pytest.approx(2.284, abs=0.01)


def check_page(parsed, claims):
    images = {at["id"].removeprefix("figure-"): at["src"] for tag, at in parsed.tags if tag == "img"}
    assert images.keys() == FIGURES
    for source in images.values():
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True).startswith(b"\x89PNG")
    assert not {tag for tag, _ in parsed.tags} & {"script", "link", "iframe", "object"}
    assert [at["href"] for _, at in parsed.tags if "href" in at] == [f"#{name}" for name in claims]
    marked = {at["id"]: at["class"] == "holds" for tag, at in parsed.tags if tag == "article"}
    assert marked == {name: claim["holds"] for name, claim in claims.items()}
    text = "".join(parsed.texts)
    for claim in claims.values():
        assert claim["commands"]
        assert all(part in text for part in (claim["claim"], claim["measured"], *claim["commands"]))


def check_commands(claims, capsys):
    for command in dict.fromkeys(command for claim in claims.values() for command in claim["commands"]):
        program, *words = shlex.split(command)
        if program == "blindleaf":
            # Rounds are what takes the time. Of a flag given twice, the last counts.
            assert blindleaf(*words, *["--rounds", "2"] * ("--rounds" in words))
    for name, printed in (("any-state", "1.0"), ("false-reply", "'counts': {'1': 20}")):
        runpy.run_path(shlex.split(claims[name]["commands"][0])[1])
        assert printed in capsys.readouterr().out
    exec(shlex.split(claims["six-saves-qubits"]["commands"][0])[2], {})
    assert capsys.readouterr().out == "6 9\n"
    again = json.loads(blindleaf(*shlex.split(claims["t-gadget"]["commands"][0])[1:], "--json"))
    assert again["counts"]["0"] / again["shots"] == claims["t-gadget"]["value"]["as_printed"]


def test_a_misprinted_cell_would_be_noticed(tmp_path):
    four = local_tables._SCHEMES[0]
    misprinted = four._replace(printed=four.printed | {"Z": "010I 010I 010X 010I"})
    claim, _ = local_tables._check(lab_in(tmp_path), misprinted)
    assert (claim.holds, claim.measured) == (False, "11 of 12 cells are as printed.")


@pytest.mark.parametrize("hits", [0, 1, 17, 40])
def test_intervals_are_clopper_and_pearsons(hits):
    assert Rate(hits, 40).interval() == pytest.approx(tuple(binomtest(hits, 40).proportion_ci(0.9999)), abs=1e-9)


def test_text_stays_text():
    odd = '"><script>&lt;'
    claim = Claim("id", odd, odd, None, None, odd, True, odd, [odd], odd)
    parsed = Page(page.render({odd: Findings([claim, replace(claim, id=odd)], [Table(odd, [[odd], [odd, odd]])])}, 1))
    assert "script" not in {tag for tag, _ in parsed.tags}
    assert odd in parsed.texts


@pytest.mark.parametrize("out", ["file", "file/below", "taken", ""])
def test_an_unwritable_folder_is_refused_before_any_work(out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study, "TOPICS", {"Work": lambda lab: pytest.fail("the work began")})
    (tmp_path / "file").touch()
    (tmp_path / "taken" / "index.html").mkdir(parents=True)
    with pytest.raises(InputError, match="^out: "):
        blindleaf("reproduce", "--out", out)


def test_the_command_prints_what_it_wrote_and_a_seed_repeats_it(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "TOPICS", {"Circuits": study.TOPICS["Circuits"]})
    report = json.loads(blindleaf("reproduce", "--out", str(tmp_path / "a"), "--seed", "5", "--json"))
    assert report == json.loads((tmp_path / "a" / "claims.json").read_text(encoding="utf-8"))
    assert "5 of 9 claims hold" in blindleaf("reproduce", "--out", str(tmp_path / "b"), "--seed", "5")
    assert (tmp_path / "a" / "index.html").read_bytes() == (tmp_path / "b" / "index.html").read_bytes()
