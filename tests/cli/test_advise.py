from itertools import permutations

import numpy as np
import pytest

HEADER = "flight,p_accept,delay_saved\n"


@pytest.fixture
def advise(cli, tmp_path):
    def run(text, *flags, encoding="utf-8"):
        path = tmp_path / "candidates.csv"
        path.write_text(text, encoding)
        return cli("advise", path, *flags)

    return run


@pytest.mark.parametrize("size", range(1, 9))
def test_the_order_is_that_of_brute_force(advise, size):
    rng = np.random.default_rng(size)
    for budget in (1, rng.integers(1, size + 1), size):
        p, saving, cost = rng.random(size), rng.uniform(0, 100, size), rng.uniform(0, 8)
        worth = {(): 0.0}
        for length in range(1, budget + 1):
            orders = np.array(list(permutations(range(size), length)))
            reached = np.cumprod(1 - p[orders], axis=1) / (1 - p[orders])
            totals = (reached * (p * saving - cost)[orders]).sum(axis=1)
            worth[tuple(orders[totals.argmax()])] = totals.max()
        best = max(worth, key=worth.get)
        text = HEADER + "".join(f"F{i},{p[i]},{saving[i]}\n" for i in range(size))
        result = advise(text, "--budget", budget, "--offer-cost", cost, "--json").json()
        assert result["order"] == [f"F{i}" for i in best]
        assert result["expected_saving"] == pytest.approx(worth[best])
        assert result["complete_rejection"] == pytest.approx(np.prod(1 - p[list(best)]))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "007,0.9,50\nDAL2,0.2,100\n", "utf-8-sig"),
        ("Candidates\n\nFlight; P accept; Delay saved\n007;0,9;50\n\nDAL2 ;0,2;100,0\n", "cp1252"),
        ("DELAY_SAVED\tCALLSIGN\tP_ACCEPT\n50\t007\t90%\n100\tDAL2\t20%\n", "utf-16"),
    ],
)
def test_the_best_order_stands_beside_the_payoff_order(advise, text, encoding):
    result = advise(text, "--json", encoding=encoding).json()
    assert (result["order"], result["expected_saving"]) == (["DAL2", "007"], pytest.approx(56))
    payoff = result["payoff"]
    assert (payoff["order"], payoff["expected_saving"]) == (["007", "DAL2"], pytest.approx(47))


def test_headings_and_the_encoding_can_be_named(advise):
    flags = "--column", "flight=ACID", "--encoding", "cp1251", "--json"
    run = advise("ACID,p_accept,delay_saved\n\u04161,0.5,10\n", *flags, encoding="cp1251")
    assert run.json()["order"] == ["\u04161"]


def test_it_says_when_no_offer_pays(advise):
    run = advise(HEADER + "[red]A,0.5,10\n", "--offer-cost", 6)
    assert "Make no offer" in run.out and "[red]A" in run.out


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("A,80,10\n", [], "line 2, p_accept = '80' is not a probability"),
        ("A,0.5,10\nB,0.5,lots\n", [], "line 3, delay_saved = 'lots' is not a number"),
        ("A,0.5,10\nA,0.2,10\n", [], "line 3, flight = 'A' is listed twice"),
        (",0.5,10\n", [], "name the flight"),
        ("", [], "has no usable rows"),
        ("A,0.5,10\n", ["--budget", -1], "--budget -1 is not usable"),
        ("A,0.5,10\n", ["--offer-cost", "nan"], "--offer-cost nan is not usable"),
    ],
)
def test_bad_input_is_explained(advise, rows, flags, message):
    run = advise(HEADER + rows, *flags)
    assert (run.code, run.out) == (2, "") and message in run.err


def test_a_row_of_units_is_counted_and_heeded(advise, root):
    given = (root / "tests/calibration/faults/units-row.csv").read_text()
    percent = HEADER + "callsign,[%],(minutes)\nA1,90,50 min\nB2,30,120 min\n"
    for text in (given, percent, given.replace("0-1,min", "-,-")):
        result = advise(text, "--json").json()
        assert (result["order"], result["expected_saving"]) == (["B2", "A1"], pytest.approx(67.5))
        (reading,) = result["understood"]["files"]
        assert (reading["used"], reading["skipped"]) == (2, {"units instead of values": 1})
    assert "another unit" in advise(HEADER + "A,0.5,2 h\nB,0.5,50 min\n").err
