"""What a sweep computes, keeps and refuses. Jobs run in this process, which is quicker."""

import csv
import json
import re
import socket
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.envs import load_scenario, save_scenario
from pathfinder_gym.experiments import evaluate
from pathfinder_gym.experiments.jobs import job as jobs
from pathfinder_gym.experiments.sweep import curves, report
from pathfinder_gym.experiments.sweep.file import read_sweep
from pathfinder_gym.experiments.sweep.grid import expand

HEAD = 'version = 1\nscenarios = ["one-gate"]\nepisodes = 20\n'
RULE = HEAD + 'policies = ["random"]\n'
MODULE = "from pathfinder_gym.baselines import {} as rule\n"
TRAINING = """
[[algorithms]]
recipe = "stock"
steps = 64
hyperparameters = { n_steps = 8, n_epochs = 1, learning_rate = 0.01 }
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The sweep file's folder, which is not the current one."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


@pytest.fixture
def sweep(cli, folder, done, monkeypatch, png_only):
    figures, drawn = report._figures, curves.plots

    def run(text, *flags, plots=False):
        monkeypatch.setattr(report, "_figures", figures if plots else lambda rows: [])
        monkeypatch.setattr(curves, "plots", drawn if plots else lambda rows, swept: [])
        done.clear()
        (folder / "grid.toml").write_text(text, "utf-8")
        return cli("sweep", folder / "grid.toml", *flags)

    return run


def read_csv():
    with Path("results/grid/sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_each_cell_is_the_evaluator_on_the_changed_scenario(sweep):
    blurred = [[0.6, 0.4, 0], [0.2, 0.6, 0.2], [0, 0.4, 0.6]]
    result = sweep(
        f"""{RULE}evaluation_seed = 7
        [parameters]
        flights.beta = [0.02, 0.5]
        [variants.world]
        same = {{}}
        hard = {{ weather.forecast = {blurred}, "gates.0.departures_per_hour" = 24 }}
        """,
        "--json",
    )
    hard = {"weather.forecast": blurred, "gates.0.departures_per_hour": 24}
    rows, lines = iter(result.json()["rows"]), iter(read_csv())
    for beta in (0.02, 0.5):
        for world, changes in (("same", {}), ("hard", hard)):
            scenario = load_scenario("one-gate").replace(changes | {"flights.beta": beta})
            payoff = evaluate(scenario, "payoff", 20, 7)["delay_minutes"]
            for policy in ("payoff", "random"):
                delay = evaluate(scenario, policy, 20, 7)["delay_minutes"]
                row, line = next(rows), next(lines)
                assert row["parameters"] == {"flights.beta": beta}
                assert (row["variants"], row["policy"]) == ({"world": world}, policy)
                assert row["measures"]["delay_minutes"]["mean"] == pytest.approx(delay.mean())
                assert (line["flights.beta"], line["variants.world"]) == (str(beta), world)
                assert float(line["delay_vs_payoff"]) == pytest.approx((delay - payoff).mean())
                with np.load(Path("results/grid", row["episodes_file"])) as kept:
                    assert (kept["delay_minutes"] == delay).all()
    assert next(rows, None) is None
    assert json.loads(Path("results/grid/sweep.json").read_text()) == result.json()


def test_an_edit_redoes_just_the_cells_that_it_touches(sweep, folder, done, monkeypatch):
    def computed(text):
        assert sweep(text).code == 0
        return len(done)

    scenario = load_scenario("one-gate")
    save_scenario(scenario, folder / "own.toml")
    (folder / "own.py").write_text(MODULE.format("most_willing"))
    text = HEAD.replace("one-gate", "own.toml") + 'policies = ["own:rule"]\n'
    assert computed(text) == 2
    assert computed("# a comment\n" + text) == 0
    (folder / "own.py").write_text(MODULE.format("first_in_line"))
    assert computed(text) == 1
    expected = evaluate(scenario, "first-in-line", 20)["cost"].mean()
    assert float(read_csv()[1]["cost"]) == pytest.approx(expected)
    assert computed(text + "parameters.flights.beta = [0.1, 0.2]") == 2  # 0.1 is the file's
    assert computed(text + "evaluation_seed = 1") == 2
    assert computed(text.replace("20", "21")) == 2
    save_scenario(scenario.replace({"rounds.budget": 2}), folder / "own.toml")
    assert computed(text) == 2
    monkeypatch.setattr(jobs, "code_digest", lambda shipped_weights: "another release")
    assert "pathfinder-gym has changed" in sweep(text).err
    assert len(done) == 2


def test_a_schedule_is_found_beside_the_file_and_counts_by_content(sweep, folder, done):
    n90 = load_scenario("n90")
    whole = n90.traffic.schedule
    text = RULE.replace("one-gate", "n90") + 'parameters."traffic.schedule" = ["own.npz"]'
    for stride in (11, 13):
        columns = [name for name, value in vars(whole).items() if isinstance(value, np.ndarray)]
        thin = type(whole)(**{name: getattr(whole, name)[::stride] for name in columns})
        (folder / "own.npz").write_bytes(thin.to_bytes())
        assert (sweep(text).code, len(done)) == (0, 2)
        expected = evaluate(n90.replace({"traffic.schedule": thin}), "payoff", 20)["cost"].mean()
        assert float(read_csv()[0]["cost"]) == pytest.approx(expected)


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "swapped"])
def test_a_damaged_cell_is_done_again(sweep, done, damage):
    rows = sweep(RULE, "--json").json()["rows"]
    other, path = (Path("results/grid", row["episodes_file"]) for row in rows)
    data = path.read_bytes()
    forms = {"empty": b"", "cut": data[:-99], "flipped": data[:80] + bytes(9) + data[89:]}
    path.write_bytes(forms.get(damage, other.read_bytes()))
    assert sweep(RULE, "--json").json()["rows"] == rows
    assert len(done) == 1


def test_a_failed_cell_is_reported_and_tried_again(sweep, folder, done):
    (folder / "own.py").write_text("def rule(seen):\n    return 1 / 0\n")
    text = HEAD + 'policies = ["own:rule", "own:absent", "random"]'
    result = sweep(text)
    assert result.code == 1
    for shown in (result.out, Path("results/grid/report.html").read_text()):
        assert re.search(
            "Failed: own:rule on one-gate: .* own.py line .*: ZeroDivisionError", shown
        )
        assert "absent is not a function" in shown
    assert [bool(line["cost"]) for line in read_csv()] == [True, False, False, True]
    again = sweep(text, "--json").json()
    assert again["cells"] == {"computed": 0, "reused": 2, "failed": 2}
    assert "return 1 / 0" in again["rows"][1]["traceback"]
    assert len(done) == 2


def test_runs_are_trained_once_kept_and_usable_as_policies(sweep, folder, done):
    from pathfinder_gym.agents import TrainedPolicy, train

    text = HEAD + "training_seeds = [3, 4]\n" + TRAINING
    _, first, second, across = sweep(text, "--json").json()["rows"]
    settings = {"n_steps": 8, "n_epochs": 1, "learning_rate": 0.01}
    train("one-gate", folder / "own", 64, 4, recipe="stock", hyperparameters=settings)
    weights = Path("results/grid", second["run"], "weights.safetensors")
    assert weights.read_bytes() == (folder / "own" / weights.name).read_bytes()
    costs = [row["measures"]["cost"]["mean"] for row in (first, second)]
    expected = evaluate("one-gate", TrainedPolicy(folder / "own"), 20)["cost"].mean()
    assert costs[0] != costs[1] == pytest.approx(expected)
    assert across["measures"]["cost"] == {"mean": np.mean(costs), "low": None, "high": None}
    assert "Too few training seeds" in across["caution"]

    assert "Too few training seeds" in sweep(text.replace("20", "30")).out
    assert done == ["Evaluation"] * 3
    weights.write_bytes(b"")
    assert sweep(text, "--json").json()["rows"][2]["measures"] == second["measures"]
    assert done.count("Training") == 1
    named = sweep(HEAD + 'policies = ["own"]', "--json").json()["rows"][1]
    assert named["measures"] == second["measures"]


def test_a_failed_training_leaves_the_other_cells(sweep):
    result = sweep(RULE + TRAINING.replace("n_epochs", "no_such_setting"), "--json")
    assert result.code == 1
    assert result.json()["cells"] == {"computed": 2, "reused": 0, "failed": 1}
    assert "no_such_setting" in result.json()["rows"][2]["error"]


def test_notes_say_what_a_change_missed_and_what_a_policy_was_fitted_to(sweep, done):
    text = HEAD.replace("one-gate", "Pathfinder/N90-v0") + 'policies = ["tuned"]\n'
    changes = "variants.v.a = { flights.rejective_share = 0.6, costs.unfilled_round_minutes = 7 }"
    for jobs_done in (2, 0):  # Kept cells keep their notes.
        result = sweep(text + changes)
        assert len(done) == jobs_done
        for shown in (result.out, Path("results/grid/report.html").read_text()):
            assert "flights.rejective_share does not change the carriers" in shown
            assert "tuned was fitted with another charge for an unfilled round" in shown
    shifted = sweep(text + "parameters.flights.rejective_shift = [0, 1]", "--json").json()
    assert shifted["notes"] == shifted["rows"][1]["caveats"] == []
    usual, reluctant = (shifted["rows"][i]["measures"]["acceptance_rate"] for i in (0, 2))
    assert reluctant["high"] < usual["low"]


def test_the_manuals_sweeps_leave_no_carrier_behind(root):
    paths = list((root / "docs" / "results").glob("*.toml"))
    settings = [setting for path in paths for setting in expand(read_sweep(path), path)]
    assert settings and [note for setting in settings for note in setting.notes] == []


def test_the_finding_counts_wins_ties_and_losses():
    def row(policy, low, high):
        measures = dict.fromkeys(("cost_vs_payoff", "delay_vs_payoff"), (0, low, high))
        return {
            "policy": policy,
            "measures": measures | {"complete_rejections_vs_payoff": (0, 1, 2)},
        }

    rows = [row("payoff", 0, 0), row("a", -3, -1), row("a", -1, 1), row("a", -2, 0), row("a", 1, 2)]
    found = report.finding({"rows": [*rows, row("b", np.nan, np.nan)], "swept": None})
    assert 'By complete rejections: "a" is worse in 4 of 4' in found
    assert '"a" is better in 1, ties in 2 and is worse in 1 of 4 settings; "b" has too few' in found


def test_names_stay_text(sweep):
    name = "=<script>$\\frac$[red]"
    result = sweep(f"{RULE}[variants.cost]\n'{name}' = {{}}", plots=True)
    page = Path("results/grid/report.html").read_text()
    assert name in result.out
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert page.count("data:image/png") == 6
    assert read_csv()[0]["variants.cost"] == f"'{name}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios = [", "not valid TOML"),
        (RULE.replace("version = 1", "version = 2\nnew = 1"), "version = 2 is not a format"),
        (RULE.replace("version = 1", ""), "version is missing"),
        (RULE + "polices = []", "did you mean policies?"),
        (HEAD + "flights = []", "flights = []"),
        (RULE.replace("20", "1"), "episodes = 1"),
        (RULE.replace("random", "randon"), "did you mean random?"),
        (RULE.replace("random", "."), "it has no run.json"),
        (RULE.replace("random", "absent:rule"), "absent.py does not exist"),
        (RULE.replace('"random"', '"random", "random"'), "has an entry twice"),
        (RULE.replace("one-gate", "absent.toml"), "absent.toml: cannot be read"),
        (RULE.replace("one-gate", "one-gat"), "did you mean one-gate?"),
        (RULE + "training_seeds = [1, 2]", "has nothing to train"),
        (RULE + "training_seeds = [1, 1]" + TRAINING, "has an entry twice"),
        (RULE + "training_seeds = [true]" + TRAINING, "training_seeds[0] = True"),
        (RULE + TRAINING * 2, "algorithms[1].name = 'stock-maskable-ppo' is taken"),
        (RULE + TRAINING + "algo = 'sac'", "algorithms[0].algo = 'sac'"),
        (RULE + "parameters.flights.beta = 0.1", "is not a list of values"),
        (RULE + "parameters.flights.beta = [1, 1]", "has an entry twice"),
        (RULE + "parameters.flights.betta = [1]", "did you mean beta?"),
        (RULE + "parameters.flights.selfishness = [0.5, 2]", "2 is not a probability"),
        (RULE + "parameters.weather.initial = [0.8, 0.2]", "with weather.initial = 0.8"),
        (RULE + "[parameters]\na.b = [1]\n'a.b' = [2]", "is given twice"),
        (RULE + "variants.a = {}", "is empty"),
        (RULE + "variants.a.b.gates.7.name = 'x'", "with a = b: one-gate: gates.7.name"),
        (RULE + "parameters.time.ticks = [9]\nvariants.a.b.time.ticks = 8", "undo the other"),
        (RULE + "".join(f"parameters.p{i} = [1, 2]\n" for i in range(60)), "over the limit"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(sweep, text, message):
    result = sweep(text)
    assert (result.code, result.out) == (2, "")
    assert "grid.toml" in result.err
    assert message in result.err
    assert not Path("results").exists()


def test_bad_options_are_refused(sweep):
    pytest.importorskip("distributed")
    import dask

    quickly = dask.config.set({"distributed.comm.timeouts.connect": "0.2s"})
    with socket.socket() as deaf, quickly:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        for flags, message in (
            (["--scheduler", address], "cannot be reached"),
            (["--scheduler", ""], "has no port"),
            (["--scheduler", address, "--workers", 2], "give one"),
            (["--out", "study/grid.toml"], "is a file"),
        ):
            result = sweep(RULE, *flags)
            assert result.code == 2
            assert message in result.err
    assert not Path("results").exists()
