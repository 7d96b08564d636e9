"""What keeps old scenarios as they were, and what a change to one must say."""

import warnings
from typing import ClassVar

import numpy as np
import pytest

from pathfinder_gym.common.validation import Document, validate
from pathfinder_gym.envs import InputError, Observation, PathfinderEnv, load_scenario
from pathfinder_gym.envs.kernel.layout import PARTS
from pathfinder_gym.envs.scenario import CarrierWarning, carrier_names, scenario_days


@pytest.mark.parametrize("ticks", [96, 288, 289, 600, 1500])
def test_training_never_meets_a_flight_of_a_test_episode(ticks):
    scenario = load_scenario("n90").replace({"time.ticks": ticks})
    train, test = (
        np.concatenate([day.row for day in scenario_days(scenario, split)])
        for split in ("train", "test")
    )
    assert len(test) > 5000
    assert not np.intersect1d(train, test).size


@pytest.mark.parametrize("key", ["rejective_share", "beta", "failure_cost"])
def test_a_change_that_leaves_carriers_behind_says_so(key):
    scenario = load_scenario("n90").replace({"flights.carriers": [{"name": "B6", key: 0.25}]})
    with pytest.warns(CarrierWarning, match=rf"flights\.{key} does not change .*\(B6\)"):
        scenario.replace({f"flights.{key}": 0.5})
    with warnings.catch_warnings(action="error"):
        scenario.replace({f"flights.{key}": 0.5, f"flights.carriers.0.{key}": 0.6})
        scenario.replace({f"flights.{key}": 0.5, "flights.carriers": []})
        scenario.replace({"flights.receptive_cost": 1})


def test_the_shift_moves_every_carrier():
    n90 = load_scenario("n90")
    for shift, expected in ((0.3, {0.4, 0.5, 0.7}), (0.7, {0.8, 0.9, 1}), (-0.15, {0, 0.05, 0.25})):
        flights = n90.replace({"flights.rejective_shift": shift}).flights
        shares = {flights.of_carrier(name)["rejective_share"] for name in carrier_names(n90)}
        assert {round(share, 9) for share in shares} == expected


def test_a_new_key_at_its_default_changes_no_fingerprint():
    n90 = load_scenario("n90")
    spelt_out = n90.replace({"reroutes.per_hour": 0, "rounds.timing": "forecast"})
    assert spelt_out.fingerprint() == n90.fingerprint()
    assert n90.replace({"reroutes.per_hour": 1}).fingerprint() != n90.fingerprint()


def test_a_document_of_any_older_version_is_read():
    class Third(Document):
        newest_version: ClassVar[int] = 3

    assert [validate(Third, {"version": v}, "file").version for v in (1, 2, 3)] == [1, 2, 3]
    with pytest.raises(InputError, match="upgrade"):
        validate(Third, {"version": 4}, "file")


def test_a_layout_holds_only_what_its_scenario_uses_and_every_part_can_be_read(crediting):
    first, second = (Observation(PathfinderEnv(s).reset(seed=0)[0], s) for s in ("n90", crediting))
    assert first.flat.shape == (176,)
    assert set(second._parts) == set(PARTS)
    for name in PARTS:
        assert np.ndim(getattr(first, name)) == np.ndim(getattr(second, name))
    assert (first.runway_share, first.alpha_mean, first.alpha_spread) == (1, np.float32(0.1), 0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gates.0.reroute_via": "west"}, "the gate itself"),
        ({"gates.0.reroute_via": "nort"}, "did you mean north"),
        ({"weather.rate_share": [1, 0.5]}, "one for each state"),
        ({"weather.forecast.1": [0, 1, 0]}, "orange"),
        ({"reopening.after_minutes": 0}, "greater than 0"),
    ],
)
def test_a_faulty_key_of_the_second_model_is_refused(aging, changes, cause):
    with pytest.raises(InputError, match=cause):
        aging.replace(changes)
