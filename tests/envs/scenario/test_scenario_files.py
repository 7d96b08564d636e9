import copy
import io
import re
import tomllib
import tracemalloc
import zipfile

import numpy as np
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from pathfinder_gym.envs import (
    InputError,
    PathfinderVectorEnv,
    Schedule,
    load_scenario,
    save_scenario,
)
from pathfinder_gym.envs.scenario import schedule as _schedule
from pathfinder_gym.envs.scenario.files import SCENARIO_NAMES, dump_scenario
from pathfinder_gym.envs.scenario.traffic import scenario_days

TEXT = (_schedule.DATA / "custom.toml").read_text("utf-8")
FLIGHTS = Schedule(
    np.array(["2024-07-02T15:00", "2024-07-03T16:00"], "datetime64[m]"),
    *(["home", "home"], ["north", "south"], ["AA", "DL"], ["BOS", "MIA"], ["1", "2"]),
)
SCHEDULED = load_scenario("custom").replace({"traffic.flows": [], "traffic.schedule": FLIGHTS})


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenario")

    def load(content, schedule=b""):
        (folder / "mine.toml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        (folder / "flights.npz").write_bytes(schedule)
        return load_scenario(folder / "mine.toml")

    return load


def load_flights(load, schedule):
    return load(tomlkit.dumps(dump_scenario(SCHEDULED, "flights.npz")[0]), schedule)


@pytest.mark.parametrize("scenario", [*SCENARIO_NAMES, SCHEDULED], ids=[*SCENARIO_NAMES, "own"])
def test_a_saved_scenario_loads_the_same_from_another_folder(tmp_path, scenario):
    scenario = load_scenario(scenario)
    save_scenario(scenario, tmp_path / "first" / "saved.toml")
    assert load_scenario((tmp_path / "first").rename(tmp_path / "next") / "saved.toml") == scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "cp1252"])
def test_each_of_notepads_encodings_opens(load, encoding):
    text = TEXT.replace('"custom"', '"Zürich"').replace("\n", "\r\n")
    scenario = load(("\ufeff" * encoding.startswith("utf-16") + text).encode(encoding))
    assert scenario == load_scenario("custom").replace({"name": "Zürich"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget = 3", "budgit = 3", "rounds.budgit = 3 is not a known key; did you mean budget?"),
        ("share = 0.1", "share = 10", "flights.rejective_share = 10 is not a probability; give a"),
        ("0.03, 0.97", "0.3, 0.97", "transitions[1] = [0.3, 0.97] sums to 1.27; change the row"),
        ("[0.0, 0.95]", "[0.95]", "weather.p_success = [0.95] has 1 entries; give 2"),
        ('gate = "south"', 'gate = "suoth"', "flows[2].gate = 'suoth' is not defined in this"),
        ("version = 1", "version = 2\nnew = 1", "version = 2 is not a format that this release"),
        ("version = 1", "", "version is missing; add it"),
        ("ticks = 72", "ticks = true", "time.ticks = True is not a number; give one"),
        ("ticks = 72", 'start = "2 pm"', "time.start = '2 pm' is not a time of day; write it"),
        ("lead_minutes = 10", "lead_minutes = nan", "airports[0].lead_minutes = nan is refused"),
        ("[traffic]", '[traffic]\nschedule = "gone.npz"', "gone.npz: cannot be read"),
        ("share = 0.1", "share = 0,1", "in 'rejective_share = 0,1'; write a decimal with a point"),
        ("share = 0.1", "share = 10%", "write a share as a fraction"),
        ('"custom"', "\u201ccustom\u201d", "use straight quotes"),
        ('"custom"', "custom", "put text in quotes"),
        ("[traffic]", '[traffic]\nschedule = "C:\\Users\\a.npz"', "write a path with /"),
        ("ticks = 72", "ticks = 10001", "time.ticks = 10001 is refused: it should be less"),
        ("candidates = 4", "candidates = 257", "less than or equal to 256"),
    ],
)
def test_an_error_names_the_file_the_key_the_value_and_the_fix(load, old, new, message):
    with pytest.raises(InputError, match=rf"mine\.toml: .*{re.escape(message)}"):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("name", "message"),
    [("n9", "did you mean n90"), ("gone.toml", "cannot be read"), ("a" * 300, "neither a file")],
    ids=range(3),
)
def test_a_missing_scenario_ends_the_command_with_one_message(cli, name, message):
    run = cli("scenario", "show", name)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_an_output_name_that_is_too_long_is_refused(cli, tmp_path):
    for plot in (tmp_path / f"{'a' * 300}.png", tmp_path / ("a" * 300) / "a.png"):
        run = cli("scenario", "show", "custom", "--plot", plot)
        assert (run.code, list(tmp_path.iterdir())) == (2, [])
        assert "cannot be written" in run.err


def test_a_scenario_cannot_be_changed_in_place():
    with pytest.raises(ValueError, match="frozen"):
        SCHEDULED.rounds.budget = 1
    with pytest.raises(ValueError, match="read-only"):
        SCHEDULED.traffic.schedule.gate[0] = "south"


@pytest.mark.parametrize(
    ("changes", "environments", "message"),
    [
        ({"gates": [{"name": f"{i}", "departures_per_hour": 9} for i in range(33)]}, 1, "most 32"),
        ({"traffic.flows.0.per_hour": 1e6}, 1, "the limit is 100,000"),
        ({}, 10**9, "the limit is 4 GiB"),
    ],
)
def test_a_limit_refuses_before_anything_large_is_allocated(changes, environments, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            PathfinderVectorEnv(environments, scenario=load_scenario("custom").replace(changes))
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_files_over_their_limits_are_refused(load, monkeypatch):
    with pytest.raises(InputError, match="over the limit of 4 MiB"):
        load(TEXT + "#" * 2**22)
    monkeypatch.setattr(_schedule, "MAX_SCHEDULE_BYTES", 2**20)
    np.savez_compressed(packed := io.BytesIO(), version=np.zeros(2**18))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        load_flights(load, packed.getvalue())


@pytest.mark.parametrize(
    ("member", "array", "message"),
    [
        ("version", 3, "format version 3"),
        ("source", np.array([{}], object), "not a schedule file"),
        ("gate", [0, 7], "not a schedule file"),
        ("minutes_since_previous", [10**15, 1], "the years 1 to 9998"),
    ],
)
def test_a_foreign_schedule_is_refused_and_never_unpickled(load, member, array, message):
    arrays = dict(np.load(io.BytesIO(FLIGHTS.to_bytes()))) | {member: array}
    np.savez(changed := io.BytesIO(), **arrays)
    with pytest.raises(InputError, match=message):
        load_flights(load, changed.getvalue())


def test_a_schedule_with_any_byte_changed_is_the_same_or_refused(tmp_path):
    whole, path = FLIGHTS.to_bytes(), tmp_path / "flights.npz"
    directory = zipfile.ZipFile(io.BytesIO(whole)).start_dir
    for at in (*range(120), *range(directory, directory + 60), *range(len(whole) - 22, len(whole))):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :])
        try:
            assert _schedule.load_schedule(path) == FLIGHTS
        except InputError as error:
            assert "flights.npz: " in str(error)


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


FULL = tomllib.loads(tomlkit.dumps(dump_scenario(load_scenario("custom"), "")[0]))
FULL["weather"]["recorded"] = [
    {"date": "2024-07-02", "storms": [{"start": "1:00", "end": "15:00"}]}
]
VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.text(max_size=6) | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@settings(max_examples=200)
@given(st.sampled_from(list(places(FULL))), VALUES)
def test_any_value_anywhere_gives_days_to_play_or_an_error_with_its_key(load, place, value):
    table = data = copy.deepcopy(FULL)
    for key in place[:-1]:
        table = table[key]
    table[place[-1]] = value
    try:
        assert scenario_days(load(tomlkit.dumps(data)))
    except InputError as error:
        assert re.search(r"mine\.toml: .*( = | is missing|TOML)|^custom: .*time\.", str(error))


@settings(max_examples=150)
@given(st.integers(0, len(TEXT)), st.integers(0, 40), st.binary(max_size=5))
def test_any_slip_of_the_hand_loads_or_is_refused(load, at, lost, added):
    try:
        assert load(TEXT.encode()[:at] + added + TEXT.encode()[at + lost :]).gates
    except InputError as error:
        assert "mine.toml: " in str(error)
