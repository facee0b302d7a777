"""What a result says, in the order in which people ask. The terminal, the page and the notebook all show this."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ....runtime.nodes import listed
from ....runtime.topology import SHAPES
from .words import Printed, amount, duration, interval, rate, shortened, some

Tone = Literal["good", "mixed", "bad"]

_TONES: dict[str, Tone] = {"accepted": "good", "partly accepted": "mixed", "rejected": "bad"}
_REJECTIONS = {"trap": "rejected by traps", "code": "rejected by the code", "loop": "still in a loop"}
_MOST_FAILURES_NAMED = 4
_MOST_LETTERS = 48  # of a state or an answer


class Figure(NamedTuple):
    label: str
    value: str
    detail: str
    sentence: str = ""  # for the terminal, where the answer and the tables do not have it


@dataclass(frozen=True)
class Summary:
    title: str
    answer: str
    tone: Tone
    details: list[str]  # of the answer
    figures: list[Figure]
    remarks: list[str]
    setting: list[str]


def command_of(result: Printed) -> str:
    return "collude" if "game" in result else "store" if "survival" in result else "run"


def summarize(result: Printed) -> Summary:
    return {"run": _of_run, "store": _of_storage, "collude": _of_game}[command_of(result)](result)


def _of_run(result: Printed) -> Summary:
    accepted, shots, circuit = result["accepted"], result["shots"], result["circuit"]
    passing = _figure("pass rate", accepted / shots, result["intervals"]["accepted"], told=0 < accepted < shots)
    return Summary(
        title=circuit["name"] if circuit else "A stored state",
        answer=f"Verdict: {result['verdict']}. {accepted:,} of {some(shots, 'shot')} pass{'es' * (shots == 1)}.",
        tone=_TONES[result["verdict"]],
        details=[*_on_vote(result), *_on_rejections(result)],
        figures=[passing, *_price(result)],
        remarks=[*_on_failures(result), *_on_defences(result), *result["notes"]],
        setting=[*([_circuit(circuit)] if circuit else []), *_setting(result)],
    )


def _of_storage(result: Printed) -> Summary:
    survival, fidelity, bounds = result["survival"], result["fidelity"], result["intervals"]
    state = result["scenario"]["state"]
    state = shortened(state, _MOST_LETTERS) if "," in state else f"|{state}⟩"
    figures = [_figure("survival", survival, bounds["survival"])]
    details = ["The state never came back, so it has no fidelity."]
    if fidelity is not None:
        figures.append(_figure("fidelity", fidelity, bounds["fidelity"], told=True))
        details = ["Fidelity is a mean over the shots in which the state came back."] * (survival < 1)
    return Summary(
        title=f"Storage of {state}",
        answer=f"Survival {_estimate(survival, bounds['survival'])}.",
        tone="bad" if not survival else "good" if survival == fidelity == 1 else "mixed",
        details=[*details, *_on_rejections(result)],
        figures=[*figures, *_price(result)],
        remarks=[*_on_failures(result), *result["notes"]],
        setting=list(_setting(result)),
    )


def _of_game(result: Printed) -> Summary:
    win_rate, bounds = result["win_rate"], result["interval"]
    figures = [_figure("win rate", win_rate, bounds)]
    if (distance := result.get("trace_distance")) is not None:
        sentence = f"The trace distance of its shares is {distance:.3g}."
        figures.append(Figure("trace distance", f"{distance:.3g}", "of the coalition's shares", sentence))
    if (fidelity := result.get("fidelity")) is not None:
        sentence = f"Its attempt to take a random stored state has fidelity {fidelity:.3f}."
        figures.append(Figure("fidelity", f"{fidelity:.3f}", "of a state that it tries to take", sentence))
    coalition = listed(result["coalition"], result["nodes"])
    return Summary(
        title=f"Collusion: the {result['game']} game",
        answer=f"Win rate {_estimate(win_rate, bounds)}; chance is 0.5.",
        tone="bad" if bounds[0] > 0.5 else "mixed" if distance else "good",
        details=[result["verdict"], *_on_rejections(result)],
        figures=[*figures, *_price(result)],
        remarks=[*_on_failures(result), *result["notes"]],
        setting=[f"played by {coalition}", *_setting(result)],
    )


def _estimate(value: float, bounds: Sequence[float] | None) -> str:
    return rate(value) + (f" (95% interval {interval(bounds)})" if bounds else "")


def _figure(label: str, value: float, bounds: Sequence[float] | None, told: bool = False) -> Figure:
    sentence = f"{label.capitalize()} {_estimate(value, bounds)}." if told else ""
    return Figure(label, rate(value), f"95%: {interval(bounds)}" if bounds else "no interval", sentence)


def _price(result: Printed) -> Iterator[Figure]:
    yield Figure("Bell pairs", amount(result["cost"]["bell_pairs"]["total"]), "per shot")
    if "latency" in result:
        yield Figure("simulated time", duration(result["latency"]), "per shot")


def _on_rejections(result: Printed) -> Iterator[str]:
    if causes := [f"{some(n, 'shot')} {_REJECTIONS[cause]}" for cause, n in result["rejected"].items() if n]:
        yield f"{'; '.join(causes)}."


def _on_vote(result: Printed) -> Iterator[str]:
    vote, rounds = result["majority"], some(result["rounds"], "round")
    if vote and vote["answer"] is None:
        yield (
            f"No majority answer: traps fired in {vote['rounds_fired']:,} of {rounds}, "
            f"and the best answer has {vote['votes']:,} of the {vote['needed']:,} votes needed."
        )
    elif vote:
        yield (
            f"Majority answer: {shortened(vote['answer'], _MOST_LETTERS)}, in {vote['votes']:,} of {rounds}. "
            f"A wrong one passes with probability at most {vote['bound']:.3g}, on the assumptions in majority.assumes."
        )


def _on_failures(result: Printed) -> Iterator[str]:
    failures = result["failures"]
    recovered = [failure for failure in failures if failure["strategy"] != "none"]
    if len(recovered) > _MOST_FAILURES_NAMED:
        strategies = Counter(failure["strategy"] for failure in recovered)
        ways = [f"{some(count, 'time')} by {strategy}" for strategy, count in strategies.most_common()]
    else:
        ways = [f"{who_failed(each, result['nodes'])} by {each['strategy']}" for each in recovered]
    if ways:
        yield f"Recovered: {'; '.join(ways)}."


def who_failed(failure: Printed, names: Sequence[str] | None) -> str:
    return listed(failure["leaves"], names) if failure["leaves"] else f"the {failure['node']}"


def _on_defences(result: Printed) -> Iterator[str]:
    for choice in result["local_codes"]:
        if choice["code"] != "none" or choice["reason"]:
            leaves = choice["leaves"]
            who = leaves if isinstance(leaves, str) else listed(leaves, result["nodes"])
            yield f"Local code of {who}: {choice['code']}. {choice['reason'] or ''}".strip()
    if result["trap_rate"]:
        yield f"A trap fires in {100 * result['trap_rate']:.3g}% of shots, on average."
    if result["scenario"]["purify"]:
        yield f"Purification spent M = {result['links']['factor']:.3f} raw pairs on each one delivered."


def _circuit(circuit: Printed) -> str:
    facts = [some(circuit["qubits"], "qubit"), some(circuit["gates"], "gate")]
    facts.append(f"T count {circuit['t_count']:,}" if circuit["steps"] is None else some(circuit["steps"], "step"))
    if circuit["synthesis_error"] > 1e-7:
        facts.append(f"synthesis error {circuit['synthesis_error']:.2g}")
    return ", ".join(facts)


def _setting(result: Printed) -> Iterator[str]:
    scenario, network = result["scenario"], result["scenario"]["topology"]
    traps = f", {scenario['traps']:,} of them traps" if scenario["traps"] else ""
    yield f"protocol {scenario['protocol']}, {_code(result)}"
    yield f"{some(result['leaves'], 'leaf', 'leaves')}{traps}, on {'a ' * (network in SHAPES)}{network}"
    samples = some(result["trials"], "trial") if "trials" in result else some(result["shots"], "shot")
    yield f"{samples} in {some(result['rounds'], 'round')}, seed {result['seed']}"


def _code(result: Printed) -> str:
    if "code" not in result:  # a game's
        given = result["scenario"]["code"]
        return f"code {given if isinstance(given, str) else given['name']}"
    code = result["code"]
    parameters = ",".join(str(code[key]) for key in "nkd" if code[key] is not None)
    return "no code" if code["name"] == "none" else f"code {code['name']} [[{parameters}]]"
