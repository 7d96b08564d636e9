import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from pathfinder_gym.calibration import fit_flights, simulate_offers
from pathfinder_gym.envs import InputError, load_scenario, save_scenario
from pathfinder_gym.experiments import evaluate

COSTS = {"UA": 20.0, "DL": 45.0}
TRUTH = {"beta": 0.1, "failure_cost": 30.0}
SCENARIO = load_scenario("n90-reluctant").replace(
    {
        "flights.rejective_share": 0,
        "flights.receptive_cost": 35,
        "flights.carriers": [{"name": k, "receptive_cost": v} for k, v in COSTS.items()],
    }
)


@pytest.fixture(scope="module")
def offers():
    table = simulate_offers(SCENARIO, 6000, controller="random")
    del table["rejective"]
    return table


def rows(table, chosen):
    return {name: column[chosen] for name, column in table.items()}


def by_name(fit):
    return {(each.carrier, each.parameter): each for each in fit.estimates}


def truth(each):
    return TRUTH.get(each.parameter) or COSTS.get(each.carrier, 35.0)


def drawn(size=600, seed=0):
    rng = np.random.default_rng(seed)
    table = {"reward": rng.uniform(0, 60, size), "p_success": rng.uniform(0.3, 1, size)}
    table["carrier"] = rng.choice(list(COSTS), size)
    costs = np.where(table["carrier"] == "UA", *COSTS.values()) + 30 * (1 - table["p_success"])
    return table | {"accepted": rng.random(size) < expit(0.1 * (table["reward"] - costs))}


def write(path, table):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([table, *zip(*table.values(), strict=True)])
    return path


def test_the_export_has_the_evaluators_offers():
    table, played = simulate_offers("n90", 40, 3), evaluate("n90", "payoff", 40, 3, split="train")
    assert (np.bincount(table["episode"], minlength=40) == played["offers"]).all()
    assert (np.bincount(table["episode"], table["accepted"], 40) == played["acceptances"]).all()


@pytest.mark.parametrize("per_carrier", ["cost", "costs", "all"])
def test_known_parameters_are_recovered(offers, per_carrier):
    fit = fit_flights(
        rows(offers, np.isin(offers["carrier"], list(COSTS))), per_carrier=per_carrier
    )
    assert len(fit.estimates) == {"cost": 4, "costs": 5, "all": 6}[per_carrier]
    for each in fit.estimates:
        assert each.mean == pytest.approx(truth(each), rel=0.08)


def test_intervals_cover_at_about_their_rate(offers):
    covered = {"beta": [], "failure_cost": [], "cost": []}
    for part in range(150):
        for each in fit_flights(rows(offers, offers["episode"] % 150 == part)).estimates:
            if not each.problem:
                covered[each.parameter].append(each.low <= truth(each) <= each.high)
    for hits in covered.values():
        assert len(hits) >= 150
        assert 0.91 <= np.mean(hits) <= 0.99


def test_the_fit_is_the_likelihoods_maximum():
    table = drawn()

    def loss(values):
        beta, failure_cost, *costs = values
        cost = np.where(table["carrier"] == "DL", *costs) + (1 - table["p_success"]) * failure_cost
        return -log_expit((2 * table["accepted"] - 1) * beta * (table["reward"] - cost)).sum()

    best = minimize(loss, [0.1, 30, 45, 20], method="Nelder-Mead", tol=1e-7)
    fit = fit_flights(table)
    assert [each.mean for each in fit.estimates] == pytest.approx(best.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun)


def test_the_unit_of_the_reward_scales_beta_and_the_costs():
    table = drawn()
    minutes, cents = fit_flights(table), fit_flights(table | {"reward": table["reward"] * 1e4})
    ratios = [b.high / a.high for a, b in zip(minutes.estimates, cents.estimates, strict=True)]
    assert ratios == pytest.approx([1e-4, 1e4, 1e4, 1e4], rel=1e-5)


def test_a_separated_carrier_leaves_the_others_alone():
    table = drawn()
    table["accepted"] |= table["carrier"] == "DL"
    found, alone = (by_name(fit_flights(t)) for t in (table, rows(table, table["carrier"] == "UA")))
    assert found["DL", "cost"].problem == "separation: every offer was accepted"
    assert np.isnan(found["DL", "cost"].mean)
    for key, each in alone.items():
        assert found[key][2:5] == pytest.approx(each[2:5], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda t: t | {"accepted": t["reward"] > 30}, "separation: T and P_success"),
        (lambda t: t | {"reward": 0 * t["reward"] + 30}, "does not vary enough"),
        (lambda t: t | {"reward": 5.0 * (t["carrier"] == "UA")}, "does not vary enough"),
        (lambda t: t | {"reward": -t["reward"]}, "beta is negative"),
        (lambda t: t | {"reward": np.arange(600) % 2}, "interval holds 0"),
        (lambda t: {k: v for k, v in t.items() if k != "reward"}, "no reward column"),
    ],
)
def test_what_cannot_be_fitted_is_said_and_not_written(cli, tmp_path, change, problem):
    path, out = write(tmp_path / "offers.csv", change(drawn())), tmp_path / "out.toml"
    result = cli("fit", "flights", path, "--json").json()
    assert problem in result["estimates"][0]["problem"]
    assert "known units" in result["notes"][0]
    refused = cli("fit", "flights", path, "--scenario", "n90", "--out", out)
    assert (refused.code, "nothing is written" in refused.err, out.exists()) == (2, True, False)


def test_an_assumed_beta_gives_the_costs_by_hand():
    table = {"accepted": [1] * 30 + [0] * 10, "reward": [5000] * 40}
    (cost,) = fit_flights(table, beta=0.5).estimates
    assert cost.mean == pytest.approx(5000 - np.log(3) / 0.5)
    assert cost.high - cost.mean == pytest.approx(1.96 * np.sqrt(1 / 30 + 1 / 10) / 0.5, rel=1e-3)


@given(
    st.lists(
        st.tuples(st.booleans(), st.floats(-1e6, 1e6), st.floats(0, 1), st.sampled_from("AB")),
        min_size=1,
        max_size=30,
    ),
    st.sampled_from(["cost", "costs", "all"]),
    st.none() | st.floats(1e-3, 10),
)
def test_any_table_gives_an_interval_or_a_reason(offers_made, per_carrier, beta):
    names = "accepted", "reward", "p_success", "carrier"
    table = dict(zip(names, zip(*offers_made, strict=True), strict=True))
    for each in fit_flights(table, per_carrier=per_carrier, beta=beta).estimates:
        assert each.problem or each.low <= each.mean <= each.high


def test_from_the_export_to_a_scenario(cli, tmp_path):
    offers, out = tmp_path / "offers.csv", tmp_path / "fitted.toml"
    assert cli("offers", "n90-reluctant", "--episodes", 1000, "--out", offers).code == 0
    assert cli("fit", "flights", offers, "--scenario", "n90", "--out", out).code == 0
    fitted, known = (load_scenario(s).flights.of_carrier("UA") for s in (out, "n90"))
    assert fitted == pytest.approx(known, rel=0.25)
    assert fitted != known
    assert "measured: fit to" in out.read_text()


@pytest.mark.parametrize("dropped", [(), ("carrier",), ("p_success",)])
def test_the_written_scenario_has_the_fitted_likelihood(cli, tmp_path, dropped):
    table, scenario = drawn(), tmp_path / "mine.toml"
    save_scenario(SCENARIO, scenario)
    path = write(tmp_path / "offers.csv", {k: v for k, v in table.items() if k not in dropped})
    result = cli("fit", "flights", path, "--scenario", scenario, "--json").json()
    flights = load_scenario(scenario).flights
    own = {
        k: np.array([flights.of_carrier(c)[k] for c in table["carrier"]])
        for k in (*TRUTH, "receptive_cost")
    }
    utility = (
        table["reward"] - own["receptive_cost"] - (1 - table["p_success"]) * own["failure_cost"]
    )
    written = log_expit((2 * table["accepted"] - 1) * own["beta"] * utility).sum()
    assert written == pytest.approx(result["log_likelihood"])
    assert flights.gamma == flights.theta == 0


def test_an_untidy_file_reads_the_same(tmp_path):
    table = drawn()
    lines = ["Offers, summer", "", "Airline;T (min);P_success;Answer;Group"]
    for reward, p_success, carrier, accepted in zip(*table.values(), strict=True):
        answer = "Accepted" if accepted else "declined"
        lines.append(f" {carrier.lower()};{reward};{100 * p_success}%;{answer};".replace(".", ","))
    lines[3] = lines[3].replace(";", ".;", 1)
    (tmp_path / "a.csv").write_text("\n".join([*lines, "ua;3;50%;maybe;"]), "utf-16")
    fit = fit_flights(tmp_path / "a.csv")
    assert fit.log_likelihood == pytest.approx(fit_flights(table).log_likelihood)
    assert (fit.skipped, "maybe" in fit.messages[0]) == (1, True)
    (tmp_path / "b.csv").write_text("accepted,p_success\n1,87\n")
    with pytest.raises(InputError, match=r"line 2.*not a probability"):
        fit_flights(tmp_path / "b.csv")


@pytest.mark.parametrize("flags", [[], ["--beta", 0.2]])
def test_a_shared_beta_reaches_every_carrier(cli, tmp_path, flags):
    own = [{"name": "AA", "beta": 3.0, "rejective_share": 0.3}, {"name": "UA", "beta": 2.0}]
    save_scenario(SCENARIO.replace({"flights.carriers": own}), scenario := tmp_path / "mine.toml")
    path = write(tmp_path / "offers.csv", drawn())
    run = cli("fit", "flights", path, "--scenario", scenario, "--json", *flags)
    fitted = {each["parameter"]: each["mean"] for each in run.json()["estimates"]}
    flights = load_scenario(scenario).flights
    for carrier in ("AA", "UA", "DL", "B6"):
        values = flights.of_carrier(carrier)
        assert values["beta"] == pytest.approx(fitted.get("beta", 0.2), rel=1e-4)
        assert values["failure_cost"] == pytest.approx(fitted["failure_cost"], rel=1e-4)
    assert flights.of_carrier("AA")["rejective_share"] == 0.3
    assert "receptive_cost stays as it was for 9E, AA" in run.err


def test_a_column_is_not_trusted_for_its_heading(tmp_path):
    table = drawn()
    odd = {"T": ["14:05"] * 600, "group": np.arange(600) % 4, "response": ["12 s"] * 600}
    names = {"reward": "incentive", "accepted": "decision"}
    fit = fit_flights(
        write(tmp_path / "a.csv", odd | {names.get(k, k): v for k, v in table.items()})
    )
    assert fit.log_likelihood == pytest.approx(fit_flights(table).log_likelihood)
    assert (fit.readings[0].used, fit.readings[0].columns["accepted"]) == (600, "decision")
    assert "rejective" in fit.readings[0].absent and "group holds" in " ".join(fit.messages)


@pytest.mark.parametrize("failure_cost", [-30, 30])
def test_a_negative_failure_cost_gets_a_note(failure_cost):
    rng = np.random.default_rng(0)
    reward, p_success = rng.uniform(0, 40, 2000), rng.random(2000)
    utility = reward - 20 - (1 - p_success) * failure_cost
    accepted = rng.random(2000) < 1 / (1 + np.exp(-0.1 * utility))
    fit = fit_flights({"accepted": accepted, "reward": reward, "p_success": p_success})
    assert any("failure cost is negative" in note for note in fit.notes) == (failure_cost < 0)
