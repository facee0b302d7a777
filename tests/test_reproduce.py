"""`blindleaf reproduce`, against verdicts and values that were worked out apart from the project."""

import base64
import json
import runpy
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from blindleaf import InputError, __version__
from blindleaf.experiments.cli.app import app
from blindleaf.experiments.reproduce import page, scripts, study
from blindleaf.experiments.reproduce.claims import Claim, Correction, Findings, Rate, Table
from blindleaf.experiments.reproduce.headlines import Headline
from blindleaf.experiments.reproduce.lab import Lab, Shown
from blindleaf.experiments.reproduce.topics import local_codes, local_tables
from scipy.stats import binomtest
from typer.testing import CliRunner

VERDICTS = {
    "holds": """scst-circuit algorithm-1 algorithm-2 scst-cost setup-cost transversal-cost model-total small-coalitions
        large-coalitions trap-bound-y table-four table-six four-corrects six-second-order six-flags shor-second-order
        repetition six-saves-qubits six-pays reencode swapping-cost star-is-best purification setup-scaling
        trap-scaling""",
    "corrected": """appendix-phase-2 t-gadget s-on-steane worked-example completeness any-state circuit-hidden
        role-hidden trap-fires""",
    "fails": """algorithm-2-cost cnot-cost t-cost trap-cost counted-total verify-share corrections-hidden trap-bound-x
        traps-needed informed-cheat false-reply restart-needed""",
    "untested": "swapping-latency",
}
VERDICT_OF = {name: verdict for verdict, names in VERDICTS.items() for name in names.split()}
FORMAT_1 = json.loads((Path(__file__).parent / "fixtures" / "claims-1.json").read_text(encoding="utf-8"))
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
@pytest.mark.slow
def test_the_study(tmp_path, monkeypatch, capsys):
    out = tmp_path / "new, with a space" / "paper"
    report = study.reproduce(out, 1, lambda topic: None, scale=TRAP_ROUNDS / 150)
    assert json.loads((out / "claims.json").read_text(encoding="utf-8")) == report
    assert report["format"] == 1
    claims = {claim["id"]: claim for claim in report["claims"]}
    assert len(claims) == len(report["claims"])
    assert claims.keys() == VERDICT_OF.keys() >= {claim["id"] for claim in FORMAT_1["claims"]}
    assert len(report["findings"]) == 5
    check_verdicts_and_format(report)
    check_values({name: claim["value"] for name, claim in claims.items()})
    check_page(Page((out / "index.html").read_text(encoding="utf-8")), claims, report["findings"])
    monkeypatch.chdir(out)
    check_commands(claims, capsys)


def shape(value):
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items()}
    return (
        list(map(shape, value)) if isinstance(value, list) else "number" if type(value) in (int, float) else type(value)
    )


def check_verdicts_and_format(report):
    """Whatever a program could read from format 1 is still there, in the same shape."""
    assert all(report[key] == FORMAT_1[key] for key in ("format", "paper", "confidence"))
    assert report.keys() >= FORMAT_1.keys()
    released = {claim["id"]: claim for claim in FORMAT_1["claims"]}
    for claim in report["claims"]:
        verdict = VERDICT_OF[claim["id"]]
        assert (claim["id"], claim["verdict"], claim["holds"]) == (claim["id"], verdict, verdict == "holds")
        old = released.get(claim["id"], {})
        assert all(shape(claim[key]) == shape(old[key]) for key in old.keys() - {"commands"}), claim["id"]


def test_circuits_and_costs_on_the_papers_assumptions(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "TOPICS", {topic: study.TOPICS[topic] for topic in ("Circuits", "Cost")})
    report = json.loads(blindleaf("reproduce", "--out", str(tmp_path), "--seed", "5", "--json"))
    assert report == json.loads((tmp_path / "claims.json").read_text(encoding="utf-8"))
    check_verdicts_and_format(report)
    value = {claim["id"]: claim["value"] for claim in report["claims"]}
    assert value["t-gadget"] == pytest.approx({"as_printed": 0.9268, "corrected": 0.8536}, abs=0.008)
    assert value["completeness"] == pytest.approx(0.9268, abs=0.008)
    assert value["appendix-phase-2"] == pytest.approx(0.5, abs=0.012)
    prices = [tuple(value[name].values()) for name in ("algorithm-2-cost", "cnot-cost", "t-cost", "trap-cost")]
    # With a free magic state, T is a CNOT, 7 bits that read the magic block, and 7 that correct.
    assert prices == [(2, 4), (14, 28), (14, 42), (2, 5)]
    assert value["counted-total"] == {"pairs": 31 + 14 + 80, "bits": 69 + 42 + 200}
    assert value["verify-share"] == pytest.approx({"counted": 80 / 125, "modelled": 80 / 114})
    text = "".join(Page((tmp_path / "index.html").read_text(encoding="utf-8")).texts)
    opening = text[: text.index("All claims")]
    assert all(part in opening for part in (page.TITLE, __version__, *(each["text"] for each in report["findings"])))


def test_the_attacks_meet_their_closed_forms():
    guesses = scripts.read_a_data_bit(1)
    assert binomtest(guesses["right"], guesses["shots"], 0.8536).pvalue > 0.001  # (1 + sin(π/4)) / 2
    assert guesses["accepted"] == guesses["shots"]
    assert scripts.read_an_angle(1)["estimate"] == pytest.approx(1, abs=0.05)
    for (fired, traps), chance in zip(scripts.tampered_traps(1).values(), (0.5, 0.25, 0.25), strict=True):
        assert binomtest(fired, traps, chance).pvalue > 0.001


def test_runs_with_no_failure_show_no_order():
    assert not local_codes._order("id", "", 1, [Shown(Rate(0, shots), "") for shots in (8000, 1000)]).holds


def test_a_correction_counts_only_if_it_passes():
    claim = Claim("id", "", "", None, None, "", False, "", [])
    assert [replace(claim, correction=Correction("", 0, ok)).verdict for ok in (True, False)] == ["corrected", "fails"]


def check_values(value):
    assert value["large-coalitions"] == [0, 0, 7, 28, 21, 7, 1]
    for name, exact in (("trap-bound-x", (0.5745, 0.3293, 0.1884)), ("trap-bound-y", (0.1489, 0.0194, 0.0022))):
        for rate, chance in zip(value[name], exact, strict=True):
            assert binomtest(round(rate * TRAP_ROUNDS), TRAP_ROUNDS, chance).pvalue > 0.001
    for name in ("circuit-hidden", "role-hidden"):
        assert value[name] == {"paper": 1, "oblivious": pytest.approx(0.5, abs=0.15)}
    assert value["informed-cheat"] == {"paper": 1, "oblivious": 0}
    assert (value["s-on-steane"], value["false-reply"], value["restart-needed"]) == (0, 1, 28)
    assert value["purification"] == pytest.approx(2.284, abs=0.01)


def check_page(parsed, claims, findings):
    images = {at["id"].removeprefix("figure-"): at["src"] for tag, at in parsed.tags if tag == "img"}
    assert images.keys() == FIGURES
    for source in images.values():
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True).startswith(b"\x89PNG")
    assert not {tag for tag, _ in parsed.tags} & {"script", "link", "iframe", "object"}
    linked = [finding["claims"][0] for finding in findings] + list(claims)
    assert [at["href"] for _, at in parsed.tags if "href" in at] == [f"#{name}" for name in linked]
    assert {at["id"]: at["class"] for tag, at in parsed.tags if tag == "article"} == VERDICT_OF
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
    for name, printed in (
        ("any-state", "1.0"),
        ("false-reply", "'counts': {'1': 20}"),
        ("corrections-hidden", "right"),
    ):
        runpy.run_path(shlex.split(claims[name]["commands"][0])[1])
        assert printed in capsys.readouterr().out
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
    claim = Claim("id", odd, odd, None, None, odd, True, odd, [odd], odd, Correction(odd, 0, True))
    findings = {odd: Findings([claim, replace(claim, id=odd)], [Table(odd, [[odd], [odd, odd]])])}
    parsed = Page(page.render(findings, [Headline(odd, odd, [odd])], 1))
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


def test_the_command_prints_verdicts_but_no_score_and_a_seed_repeats_it(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "TOPICS", {"Tables": study.TOPICS["Syndrome tables"]})
    for folder in "ab":
        printed = blindleaf("reproduce", "--out", str(tmp_path / folder), "--seed", "5")
        assert printed.count("holds as printed") == 2 and "2 of 2" not in printed
    assert (tmp_path / "a" / "index.html").read_bytes() == (tmp_path / "b" / "index.html").read_bytes()
