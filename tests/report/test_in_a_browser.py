"""The page as Chromium shows it, at the widths of a phone and of a desk."""

import json

import blindleaf
import pytest
from report.pages import FIBRE_MAP, H_T_H, HOSTILE, INLINE, hostile_network

pytestmark = pytest.mark.slow

DYING = {"noise": "lifetime=1,cycle=0.01", "idle": 20, "correct_every": 10, "rounds": 4, "topology": FIBRE_MAP}
WIDE = "OPENQASM 2.0; qreg q[80]; h q[0];"

RUNS = {
    "star": lambda **given: blindleaf.run(H_T_H, traps=40, crash="3@2", **given),
    "map": lambda **given: blindleaf.run(H_T_H, topology=FIBRE_MAP, traps=8, crash="Gorsewell@1", **given),
    "10,000 leaves": lambda **given: blindleaf.run(H_T_H, traps=9993, shots=1, **given),
    "collusion": lambda **given: blindleaf.collude("0,1,7", crash="2", **given),
    "storage": lambda **given: blindleaf.store("+", **DYING, **given),
    "long outcomes": lambda **given: blindleaf.run(WIDE, code="four22", shots=10, **given),
}

MEASURE = """
const seen = element => element.getClientRects().length > 0;
const [picture, ...others] = [...document.querySelectorAll('.drawings svg')].filter(seen);
const frame = picture.getBoundingClientRect();
const boxes = [...picture.querySelectorAll(':scope > text')].map(text => text.getBoundingClientRect());
const meet = (a, b) => a.left < b.right - 2 && b.left < a.right - 2 && a.top < b.bottom - 4 && b.top < a.bottom - 4;
return {
    otherPictures: others.length,
    overflow: document.documentElement.scrollWidth - innerWidth,
    overlaps: boxes.filter(a => boxes.some(b => a !== b && meet(a, b))).length,
    clipped: boxes.filter(box => box.left < frame.left - 2 || box.right > frame.right + 2).length,
    answerEnd: document.querySelector('.answer').getBoundingClientRect().bottom,
    labels: boxes.length,
    smallestLabel: Math.min(...boxes.map(box => box.height)),
    elements: document.querySelectorAll('*').length,
};
"""


def visit(browser, path, width):
    metrics = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(path.as_uri())
    messages = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [each["params"] for each in messages if each["method"] == "Network.requestWillBeSent"]
    assert {each["request"]["url"] for each in sent if each["documentURL"] == path.as_uri()} == {path.as_uri()}
    assert [entry for entry in browser.get_log("browser") if path.name in entry["message"]] == []


def assert_readable(browser, path):
    for width in (360, 1280):
        visit(browser, path, width)
        found = browser.execute_script(MEASURE)
        assert [found[fault] for fault in ("otherPictures", "overflow", "overlaps", "clipped")] == [0] * 4, found
        assert found["answerEnd"] < 700 and found["labels"] >= 4 and found["smallestLabel"] >= 10, found
        assert found["elements"] < 3000


@pytest.mark.parametrize("name", RUNS)
def test_a_page_is_readable_and_asks_for_nothing(browser, tmp_path, name):
    RUNS[name](report=tmp_path / "run.html", **INLINE)
    assert_readable(browser, tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_size < 400_000


def test_a_public_map_is_readable(browser, tmp_path, corpus):
    surfnet = corpus / "topologies" / "Surfnet.gml"
    blindleaf.run(H_T_H, topology=surfnet, traps=10, crash="Delft@1", report=tmp_path / "run.html", **INLINE)
    assert_readable(browser, tmp_path / "run.html")


def test_a_click_shows_another_round(browser, tmp_path):
    RUNS["storage"](report=tmp_path / "run.html", **INLINE)
    visit(browser, tmp_path / "run.html", 1280)
    tabs, rounds = (browser.find_elements("css selector", name) for name in (".tabs > label", ".round"))
    assert len(tabs) == 4
    for index in (2, 0):
        tabs[index].click()
        assert [each.is_displayed() for each in rounds] == [other == index for other in range(4)]


def test_hostile_names_stay_text(browser, tmp_path):
    circuit, page, cell = (tmp_path / name for name in ("<img src=x onerror=alert(1)>.qasm", "run.html", "cell.html"))
    circuit.write_text("OPENQASM 2.0; qreg q[1]; x q;")
    crashes = ["0,1@0", "2@1"]
    result = blindleaf.run(circuit, topology=hostile_network(tmp_path), code="five", crash=crashes, **INLINE)
    result.report(page)
    assert_readable(browser, page)
    tips = browser.execute_script("return [...document.querySelectorAll('.tip')].map(tip => tip.textContent)")
    assert {tip.split(", leaf")[0] for tip in tips} >= set(HOSTILE) and browser.title.startswith(circuit.name)
    assert [each.text for each in browser.find_elements("css selector", "h1, script, img")] == [circuit.name]

    cell.write_text(f"<meta charset=utf-8>{result._repr_html_()}", encoding="utf-8")  # no policy guards a notebook
    visit(browser, cell, 360)
    assert not browser.title and not browser.find_elements("css selector", "h1, script, img")
    assert all(name in browser.find_element("css selector", ".card").text for name in result.nodes[:3])
