import json
import math
from pathlib import Path

import pytest
from blindleaf import InputError
from blindleaf.experiments.sweep.appending import appending
from blindleaf.experiments.sweep.drawing import draw
from blindleaf.experiments.sweep.series import chart
from blindleaf.experiments.sweep.table import read_table
from matplotlib.image import imread
from sampling import wilson
from scipy import stats

pytestmark = pytest.mark.usefixtures("folder")

RESULTS = ["leaves", "rate", "rate_low", "rate_high"]


def table(axes, *records, **columns):
    """Each record holds the swept values, and then the results. A keyword gives a further column."""
    header = ["point", *axes, "status", *RESULTS, *columns, "error", "fixed", "files", "format"]
    with appending("results.csv", list(dict.fromkeys(header))) as file:
        for number, record in enumerate(records):
            row = {"point": f"p{number}", "status": "ok"} | dict(zip([*axes, *RESULTS], record, strict=False))
            file.append(row | {key: cells[number] for key, cells in columns.items()})
    return read_table("results.csv")


def test_the_figure_shows_the_values_and_their_intervals():
    rows = table(["traps", "code"], (10, "b", 17, 0.5, 0.4, 0.7), (2, "b", 9, 0.2, 0.1, 0.25), (2, "a", 9, 0.9))
    figure, _ = draw(chart(rows, "traps", "rate", ["code"]))
    [axes], [legend] = figure.axes, figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["a", "b"]
    lines = [line.get_xydata().tolist() for line in axes.lines if line.get_linestyle() == "-"]
    assert lines == [[[2, 0.9]], [[2, 0.2], [10, 0.5]]]
    [bars] = axes.collections
    assert [end for bar in bars.get_segments() for end in bar[:, 1]] == pytest.approx([0.1, 0.25, 0.4, 0.7])


def test_rows_that_differ_in_another_option_are_never_averaged():
    rows = table(["traps", "code"], *((traps, code, 7 + traps, 0.5) for traps in (0, 1, 2) for code in "ab"))
    for x in ("traps", "leaves"):
        found = chart(rows, x, "rate")
        assert found.split_by == ["code"] and [len(marks) for marks in found.series.values()] == [3, 3]
    assert list(chart(rows, "code", "rate", where=["traps=1.0"]).series) == [()]


@pytest.mark.parametrize(
    ("column", "key", "name"), [("fixed", "idle", "idle"), ("fixed", "leaves", "coalition"), ("files", "code", "code")]
)
def test_rows_of_other_base_options_or_file_contents_are_never_averaged(column, key, name):
    cells = [json.dumps({key: value}) for value in "12"]
    rows = table(["traps", "code"], (0, "c.txt", 7, 0.1), (0, "c.txt", 7, 0.3), **{column: cells})
    found = chart(rows, "traps", "rate")
    assert found.split_by == [name]
    assert {group: marks[0].y for group, marks in found.series.items()} == {("1",): 0.1, ("2",): 0.3}


def test_points_whose_column_was_removed_are_not_averaged():
    with pytest.raises(InputError, match="lines 2 and 3: these are different points"):
        chart(table(["traps"], (0, 7, 0.1), (0, 7, 0.3)), "traps", "rate")


def test_seeds_are_pooled_as_their_shots_would_be():
    hits, accepted = [2950, 3010, 3040, 3000], [10_000, 20_000, 5000, 5000]
    lows, highs = zip(*map(wilson, hits, accepted), strict=True)
    rates = {"error_rate": [n / among for n, among in zip(hits, accepted, strict=True)], "accepted": accepted}
    records = ((0, seed, n) for seed, n in enumerate(hits))
    rows = table(["traps", "seed"], *records, **rates, error_rate_low=lows, error_rate_high=highs)
    [[rate]], [[count]] = (chart(rows, "traps", y).series.values() for y in ("error_rate", "leaves"))
    assert (rate.y, *rate.bounds) == pytest.approx((0.3, *wilson(12000, 40000)))
    low, high = stats.t.interval(0.95, 3, 3000, stats.sem(hits))
    assert count.bounds[0] == pytest.approx(low) and high < count.bounds[1] <= 2 * high - 3000


def test_names_are_ordered_whatever_the_order_of_the_rows_and_stay_text():
    names = ["none", "$\\frac$", "_own", "surface:9", "surface:11"]
    rows = table(["code"], *((name, 7, 0.5) for name in reversed(names)))
    found = chart(rows, "code", "rate", ["code"])
    assert found.categories == names
    figure, _ = draw(found)
    figure.draw_without_rendering()  # which fails on mathematics like this
    assert len(figure.legends[0].get_texts()) == 5


def test_what_is_left_out_is_said_and_zero_is_an_upper_bound(cli):
    records = (0, 7, 0.5), (1, 7, 0, 0, 0.01), (2, 7, 0.1, 0.05, 0.2), (3,), (4, 7)
    rows = table(["traps"], *records, status=["ok", "ok", "ok", "failed", "ok"])
    [axes] = draw(chart(rows, "traps", "rate"), log_y=True)[0].axes
    assert [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "v"] == [[[1, 0.01]]]
    notes = cli("plot", "results.csv", "--x", "traps", "--y", "rate", "--log-x", "--out", "new/f.png").json["notes"]
    assert [word in note for word, note in zip(("failed", "empty", "logarithmic"), notes, strict=True)] == [True] * 3
    assert imread("new/f.png").std() > 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--x trap --y rate", "no column 'trap'; choose among point, traps, code, status, leaves, rate,"),
        ("--x traps --y code", "line 2: code is 'a', which is not a plain number"),
        ("--x leaves --y rate", "line 2: leaves is '1,007', which is not a plain number"),
        ("--x traps --y error", "no row has values"),
        ("--x code --y rate --log-x", "cannot be logarithmic"),
        ("--x traps --y rate --log-x", "no point is above 0"),
        ("--x traps --y rate --where code=b", "no row has code = b; choose among a"),
        ("--x traps --y rate --out results.csv", "must end in .png"),
    ],
)
def test_bad_requests_exit_2(cli, flags, message):
    table(["traps", "code"], (0, "a", "1,007", 0.5))
    ended = cli("plot", "results.csv", *flags.split())
    assert ended.status == 2 and message in ended.err
    assert not Path("figure.png").exists()


def test_stopped_points_are_pooled_by_the_shots_that_they_ran():
    columns = {"shots_used": [100, 900], "accept_rate": [0.5, 1]}
    [[mark]] = chart(table(["shots", "seed"], (1000, 1), (1000, 2), **columns), "shots", "accept_rate").series.values()
    assert mark.y == pytest.approx(0.95)


def places(found):
    return {name: sorted(mark.x for mark in marks) for name, marks in found.series.items()}


@pytest.mark.parametrize(
    ("axis", "cells", "expected"),
    [
        ("idle", ["none", "10", "1000.0", "2"], {(): [0, 2, 10, 1000]}),
        ("idle", ["none", "10@2", "100 @ 2"], {(): [0, 10, 100]}),
        ("idle", ["5@1", "5", "9@1", "2@1 3@2"], {("1",): [5, 9], ("end",): [5], ("1 2",): [5]}),
        ("idle", ["1@1 2@2", "2@1 1@2"], {(): ["1@1 2@2", "2@1 1@2"]}),
        ("input.Theta", ["0.5", "-pi/4", "3*pi/2"], {(): pytest.approx([-math.pi / 4, 0.5, 1.5 * math.pi])}),
        ("state", ["0", "1"], {(): ["0", "1"]}),
    ],
)
def test_values_that_hold_a_number_stand_at_it(axis, cells, expected):
    assert places(chart(table([axis], *((cell, 7, 0.5) for cell in cells)), axis, "rate")) == expected


def test_a_fidelity_can_be_drawn_as_its_distance_from_1():
    found = chart(table(["noise.bell"], (0.999, 7, 0.9, 0.8, 0.95)), "1-bell", "1 - rate")
    assert (found.x, found.y) == ("1-noise.bell", "1-rate")
    assert found.series == {(): [(0.001, 0.1, (0.05, 0.2))]}


def test_more_shots_for_rarer_errors_do_not_break_a_curve():
    rows = table(["traps", "max_errors"], (1, 10), (2, 99), error_rate=[0.1, 0.2], bell_pairs=[1, 2])
    assert places(chart(rows, "traps", "error_rate")) == {(): [1, 2]}
    assert chart(rows, "traps", "bell_pairs").split_by == ["max_errors"]


def test_two_groups_are_told_apart_by_colour_and_by_line():
    rows = table(["traps", "code", "protocol"], *((1, code, protocol, 7, 0.5) for code in "abc" for protocol in "pq"))
    lines = draw(chart(rows, "traps", "rate", ["code", "protocol"]))[0].axes[0].lines
    assert [line.get_linestyle() for line in lines] == ["-", "--"] * 3
    assert [line.get_color() for line in lines[::2]] == [line.get_color() for line in lines[1::2]]
    assert len({line.get_color() for line in lines}) == 3
