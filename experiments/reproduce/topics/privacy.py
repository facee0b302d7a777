"""What leaves learn, alone and in coalitions, from games that they really play."""

from itertools import combinations
from typing import Any

from ..claims import Claim, Correction, Findings, Picture, Rate
from ..drawing import BLUE, ORANGE, chart, picture
from ..inputs import STEANE_LEAVES
from ..lab import Lab, Shown
from ..scripts import read_a_data_bit, read_an_angle

_DISTANCE = 3
_SIZES = range(1, STEANE_LEAVES + 1)
_TRIALS = 400
_ROUNDS = 24
_TWO_CIRCUITS = "H T H from the same circuit with a measurement in place of T"

Games = dict[tuple[int, ...], Shown[dict[str, Any]]]


def measure(lab: Lab) -> Findings:
    coalitions = (members for size in _SIZES for members in combinations(range(STEANE_LEAVES), size))
    games = {c: lab.collude(leaves=",".join(map(str, c)), game="state", trials=_TRIALS) for c in coalitions}
    # Among 127 games, a win rate alone would now and then make a winner by chance.
    winners = [c for c, (game, _) in games.items() if game["trace_distance"] > 0 and _wins(game).exceeds(0.5)]
    by_size = [sum(len(members) == size for members in winners) for size in _SIZES]
    claims = [
        _small(games),
        _large(games, winners, by_size),
        _corrections(lab),
        _leak(lab, "circuit", "§5.3, §7.2", "A leaf learns nothing of the circuit but its size.", _TWO_CIRCUITS),
        _leak(lab, "role", "§5.3", "A leaf cannot tell whether it is a trap.", "a trap's role from a data leaf's"),
    ]
    return Findings(claims, [_figure(games, by_size)])


def _wins(*games: dict[str, Any]) -> Rate:
    return Rate(sum(round(game["win_rate"] * _TRIALS) for game in games), _TRIALS * len(games), "guesses")


def _small(games: Games) -> Claim:
    small = [game for members, (game, _) in games.items() if len(members) < _DISTANCE]
    wins, distance = _wins(*small), max(game["trace_distance"] for game in small)
    return Claim(
        "small-coalitions",
        "§5.3, §7.2",
        f"The shares of any d − 1 leaves, {_DISTANCE - 1} for the Steane code, at rest reveal nothing of the state.",
        paper=0.5,
        value=wins.value,
        measured=f"The {len(small)} coalitions of that size or less guess which of two orthogonal states is stored "
        f"with probability {wins}. The largest trace distance between their shares of the two is {distance:g}.",
        holds=wins.allows(0.5) and distance == 0,
        criterion="The interval contains 1/2, and every trace distance is 0.",
        commands=[games[0, 1].command],
    )


def _large(games: Games, winners: list[tuple[int, ...]], by_size: list[int]) -> Claim:
    smallest = [members for members in winners if len(members) == len(winners[0])]
    return Claim(
        "large-coalitions",
        "§5.3",
        "From d leaves on, some coalitions can learn the state, depending on the code.",
        paper=_DISTANCE,
        value=by_size,
        measured=f"Of all {len(games)} coalitions, those that learn it number {', '.join(map(str, by_size))} for sizes "
        f"1 to {STEANE_LEAVES}. The smallest are {', '.join(''.join(map(str, members)) for members in smallest)}.",
        holds=min(map(len, winners), default=None) == _DISTANCE,
        criterion="The smallest coalition that learns has d leaves. One learns if its trace distance is above 0 and "
        "its interval is above 1/2.",
        commands=[games[0, 1, 2].command, games[0, 1, 3].command],
    )


def _corrections(lab: Lab) -> Claim:
    bit, angle = lab.script(read_a_data_bit), lab.script(read_an_angle)
    right, shots = Rate(bit.got["right"], bit.got["shots"], "guesses"), bit.got["shots"]
    return Claim(
        "corrections-hidden",
        "§5.3, §7.2",
        "The bits that a leaf is sent are random, and tell it nothing of the state.",
        paper=0.5,
        value=right.value,
        measured=f"One leaf that measures its share of the magic state guesses a data bit from the T gadget's S "
        f"correction with probability {right}. The client accepts {bit.got['accepted']:,} of {shots:,} shots.",
        holds=right.allows(0.5),
        criterion="The interval contains 1/2.",
        commands=[bit.command, angle.command],
        remark="The proof covers leaves that only look at their bits. One that measures around a remote gate learns or "
        "steers the client's qubit, and a later correction then depends on the secret. The paper leaves open how the "
        "magic block reaches the leaves; blindleaf makes it by SCSTs, as Algorithm 1 makes |0⟩. An angle that it "
        f"steers leaks in the same way: one leaf estimates an angle of {angle.got['angle']} rad, which is in none of "
        f"its instructions, as {angle.got['estimate']:.2f}.",
    )


def _leak(lab: Lab, game: str, place: str, claim: str, what: str) -> Claim:
    runs = [
        lab.collude(leaves=0, game=game, protocol=protocol, trials=100 * _ROUNDS, rounds=_ROUNDS)
        for protocol in ("paper", "oblivious")
    ]
    paper, oblivious = (Rate(report["win_rate"] * _ROUNDS, _ROUNDS, "rounds") for report, _ in runs)
    return Claim(
        f"{game}-hidden",
        place,
        claim,
        paper=0.5,
        value={"paper": paper.value, "oblivious": oblivious.value},
        measured=f"From its own instructions, one leaf tells {what} with probability {paper}.",
        holds=paper.allows(0.5),
        criterion="The interval contains 1/2.",
        commands=[command for _, command in runs],
        correction=Correction(
            f"Use the protocol oblivious, whose instructions are all alike. The probability is then {oblivious}.",
            oblivious.value,
            oblivious.allows(0.5),
        ),
    )


def _figure(games: Games, by_size: list[int]) -> Picture:
    axes = chart("Coalitions of Steane leaves that learn the state", "leaves in the coalition", "coalitions")
    totals = [sum(len(members) == size for members in games) for size in _SIZES]
    rest = [total - won for total, won in zip(totals, by_size, strict=True)]
    axes.bar(_SIZES, by_size, color=ORANGE, label="learn it")
    tops = axes.bar(_SIZES, rest, bottom=by_size, color=BLUE, alpha=0.35, label="guess at chance")
    axes.bar_label(tops, [f"{won} of {total}" for won, total in zip(by_size, totals, strict=True)], fontsize=9)
    axes.set_ylim(0, 1.12 * max(totals))
    axes.legend(frameon=False, fontsize=9)
    caption = f"Each of the {len(games)} coalitions pools its shares and makes {_TRIALS} guesses at a stored state."
    return picture("coalitions", axes, caption)
