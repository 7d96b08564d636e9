import pytest

from pathfinder_gym.theory import RejectionModel


def test_chain_gives_the_reference_steady_state(cli):
    flags = "--p-good", 0.1, "--p-accept", 0.81, "--p-success", 0.87
    shares = cli("theory", "chain", *flags, "--json").json()["steady_state"]
    assert shares == pytest.approx([0.757505, 0.093519, 0.075750, 0.073225], abs=1e-6)


def test_chain_speaks_of_a_corner(cli):
    out = cli("theory", "chain", "--p-good", 1, "--p-success", 0).out
    assert "never reopens" in out and "no unique steady state" in out


@pytest.mark.parametrize(
    ("flags", "tipping_point", "sentence"),
    [
        ([], pytest.approx(0.886463, abs=1e-6), "once a share of 0.886463"),
        (["--selfishness", 0], None, "No mix tips"),
        (["--n", 1], 0, "Every mix tips"),
    ],
)
def test_rejection_says_which_mixes_tip(cli, flags, tipping_point, sentence):
    assert cli("theory", "rejection", *flags, "--json").json()["tipping_point"] == tipping_point
    assert sentence in cli("theory", "rejection", *flags).out


def test_rejection_passes_on_every_option(cli):
    settings = {"n": 4, "utility": 1.5, "beta": 0.7, "selfishness": 0.6, "gamma": 1.1}
    settings |= {"rejection_rate": 0.3, "noise": "rademacher", "theta": 0.9}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    result = cli("theory", "rejection", *flags, "--alpha=0.8", "--delta=0.15", "--json").json()
    model = RejectionModel(**settings)
    assert result["worst_case"] == model.worst_case(0.8)
    assert result["tipping_point"] == model.tipping_point(0.15)


@pytest.mark.parametrize(
    "words",
    ["chain --p-good 1.5", "rejection --delta 0", "rejection --n 0", "rejection --noise pink"],
)
def test_a_wrong_value_is_refused_under_its_flag(cli, words):
    run = cli("theory", *words.split())
    assert (run.code, run.out) == (2, "") and run.err.startswith(f"Error: {words.split()[1]} ")
