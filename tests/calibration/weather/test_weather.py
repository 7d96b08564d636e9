import datetime as dt
import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metar.Metar import Metar

from pathfinder_gym.calibration import fit_weather
from pathfinder_gym.calibration.weather.metar import has_thunder
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.sim.simulator import Simulator

# On 10 July 2013, thunder from 19:10 to 20:00 and from 23:51 to 00:21 UTC. New York is 4 hours
# behind UTC in summer, and its standard time 5.
START = dt.datetime(2013, 7, 10, 16, 51)
WEATHER = dict.fromkeys(range(0, 660, 60), "") | {139: "+TSRA", 180: "VCTS", 189: "-RA"}
WEATHER |= {420: "TS", 450: ""}
REPORTS = [(START + dt.timedelta(minutes=at), codes) for at, codes in sorted(WEATHER.items())]


def metar(time, codes, remark="TSNO TSE12"):
    return f"KJFK {time:%d%H%M}Z 18010KT 9SM {codes} BKN030 25/20 A2990 RMK AO2 {remark}"


def standard(time):
    return time - dt.timedelta(hours=5)


LAYOUTS = {
    "mesonet": (
        "station,valid,wxcodes,metar",
        lambda t, c: f"JFK,{t:%Y-%m-%d %H:%M},{c or 'M'},{metar(t, c)}",
    ),
    "mesonet without codes": (
        "station,valid,wxcodes,metar",
        lambda t, c: f"JFK,{t:%Y-%m-%d %H:%M},M,{metar(t, c)}",
    ),
    "old lcd": (
        "STATION,LATITUDE,LONGITUDE,DATE,REPORTTPYE,HOURLYPRSENTWEATHERTYPE",
        lambda t, c: f"WBAN:94789,40.6386,-73.7622,{standard(t):%Y-%m-%d %H:%M},FM-15,{c}:02 |RA |",
    ),
    "new lcd": (
        '"STATION","DATE","REPORT_TYPE","HourlyPresentWeatherType","REM"',
        lambda t, c: f'"744860","{standard(t).isoformat()}","FM-16","{c}","MET123 {metar(t, c)}"',
    ),
    "five-minute": (
        "",
        lambda t, c: (
            f"94789KJFK JFK{standard(t):%Y%m%d%H%M103%m/%d/%y %H:%M}:31  5-MIN {metar(t, c)}"
        ),
    ),
    "dated metar": ("", lambda t, c: f"{t:%Y/%m/%d %H:%M}\n{metar(t, c)}\n"),
    "wrapped metar": ("", lambda t, c: f"METAR {metar(t, c)}=".replace(" 9SM", "\n   9SM")),
}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weather")

    def write(layout, reports=REPORTS):
        header, row = LAYOUTS[layout]
        (path := folder / f"{layout}.txt").write_text(
            "\n".join([header, *itertools.starmap(row, reports)]), "utf-8"
        )
        return path

    return write


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_records_the_same_local_storms(cli, write, tmp_path, layout):
    out = tmp_path / "day.toml"
    options = ("--scenario", "n90", "--recorded", "--month", "2013-07", "--out", out, "--json")
    result = cli("fit", "weather", write(layout), *options).json()
    assert (result["spells"], result["mean_spell_minutes"], result["skipped"]) == (2, 40, 0)
    assert result["recorded_days"] == ["2013-07-10"]
    (day,) = load_scenario(out).weather.recorded
    assert [(s.start, s.end) for s in day.storms] == [("15:10", "16:00"), ("19:51", "20:21")]


def test_a_recorded_day_plays_its_own_flights_and_thunder(cli, write, tmp_path):
    out = tmp_path / "day.toml"
    cli(
        "fit", "weather", write("mesonet"), "--scenario", "n90", "--day", "2013-07-10", "--out", out
    )
    simulator = Simulator(out, 3, "test")
    simulator.reset([0, 1, 2])
    minutes = 14 * 60 + 5 * np.arange(97)
    thunder = ((minutes >= 910) & (minutes < 960)) | ((minutes >= 1191) & (minutes < 1221))
    assert ((simulator.world.sky["state"] == 0) == thunder[None, :, None]).all()
    flown = simulator.scenario.traffic.schedule.time[simulator.day(0).row]
    assert set(flown.astype("datetime64[D]").tolist()) == {dt.date(2013, 7, 10)}


@given(
    st.sampled_from(["", "TS", "+TSRA", "-TSRAGR", "VCTS", "-RA VCTS", "SHRA", "VCSH", "BR"]),
    st.sampled_from(["", "TSNO", "TSE12", "TSB05E30", "TS OHD MOV E", "LTG DSNT W"]),
)
def test_thunder_agrees_with_a_full_decoder(codes, remark):
    report = metar(START, codes, remark)
    decoded = Metar(report, month=7, year=2013, strict=False)
    assert has_thunder(report) == any(group[1] == "TS" for group in decoded.weather)


def test_forecasts_and_station_names_are_no_thunder():
    assert not has_thunder("EGLL 101650Z 18010KT 9999 FEW030 25/20 Q1010 TEMPO TSRA")
    assert not has_thunder("KSTS 101650Z 18010KT 9SM CLR 25/20 A2990")


def test_order_repeats_and_a_second_clock_change_nothing(write):
    fit = fit_weather([write("mesonet", REPORTS[::-1]), write("old lcd")])
    assert fit.spell_minutes.tolist() == [50, 30]
    assert fit.reports == len(REPORTS) == sum(fit.skipped.values())


@given(st.lists(st.tuples(st.sampled_from([1, 5, 23, 60, 180, 181, 9000]), st.booleans())))
def test_spells_match_a_walk_through_the_reports(write, steps):
    time, reports, spells, cut, began = START, [(START, "")], [], 0, None
    for minutes, thunder in steps:
        time += dt.timedelta(minutes=minutes)
        reports.append((time, "TS" * thunder))
        if began and minutes > 180:
            cut, began = cut + 1, None
        if began and not thunder:
            spells.append((time - began).total_seconds() / 60)
        began = (began or time) if thunder else None
    fit = fit_weather(write("mesonet", reports))
    assert (fit.spell_minutes.tolist(), fit.cut_spells) == (spells, cut + bool(began))


def test_the_fit_recovers_a_known_chain_and_writes_it(cli, write, tmp_path):
    p_start, p_end, thunder, reports = 0.02, 0.1, False, []
    for tick, draw in enumerate(np.random.default_rng(0).random(10_000)):
        thunder = draw > p_end if thunder else draw < p_start
        reports.append((START + dt.timedelta(minutes=5 * tick), "TS" * int(thunder)))
    out, plot = tmp_path / "fitted.toml", tmp_path / "spells.png"
    options = ("--scenario", "n90", "--out", out, "--plot", plot, "--json")
    result = cli("fit", "weather", write("mesonet", reports), *options).json()
    for name, true in (("p_end", p_end), ("p_start", p_start), ("p_start_active", p_start)):
        assert 0.6 * true < result[name]["low"] < true < result[name]["high"] < 1.5 * true
    active, quiet = (np.array(regime.transitions) for regime in load_scenario(out).weather.regimes)
    assert 1 - active[0, 0] == pytest.approx(result["p_end"]["mean"], abs=1e-7)
    assert active[1:, 0] == pytest.approx(result["p_start_active"]["mean"], abs=1e-7)
    assert quiet[1:, 0] == pytest.approx(result["p_start_quiet"]["mean"], abs=1e-7)
    assert out.read_text().count("# measured: into and out of storms") == 2
    assert "# calibrated to the paper's P_accept" in out.read_text()
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_record_without_thunder_says_so(cli, write):
    run = cli("fit", "weather", write("mesonet", REPORTS[:3]))
    assert "spells: 0" in run.out
    assert re.search("a spell ends +no data", run.out)


def test_local_times_beside_their_metars_need_the_clock_named(tmp_path):
    rows = (f"{t - dt.timedelta(hours=4)},{metar(t, codes)}" for t, codes in REPORTS)
    (path := tmp_path / "local.csv").write_text("\n".join(["valid,metar", *rows]))
    with pytest.raises(InputError, match=r"not in UTC.*--clock local"):
        fit_weather(path)
    assert fit_weather(path, clock="local").runs["start"].iloc[0] == START


@pytest.mark.parametrize(
    ("layout", "options", "message"),
    [
        ("mesonet", ["--recorded"], "need --scenario"),
        ("mesonet", ["--scenario", "n90"], "shipped scenario; give --out"),
        ("mesonet", ["--scenario", "n90", "--day", "2013-07-11"], "lacks reports .* 2013-07-11"),
        ("mesonet", ["--scenario", "n90", "--day", "2020-07-10"], "no day of the schedule"),
        ("mesonet", ["--station", "ORD"], "no report of ORD; it has JFK"),
        ("mesonet", ["--timezone", "Mars"], "--timezone Mars is not known"),
        ("mesonet", ["--plot", "reports.csv"], r"give --plot NAME\.png"),
        ("wrapped metar", ["--scenario", "n90", "--recorded"], "--month"),
    ],
)
def test_a_refusal_names_the_fix(cli, write, layout, options, message):
    run = cli("fit", "weather", write(layout), *options)
    assert run.code == 2
    assert re.search(message, run.err)


@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(st.tuples(st.floats(0, 1), st.text('0139Z,"\n /TS-', max_size=4)), max_size=6),
)
def test_a_damaged_record_is_fitted_or_refused(write, layout, changes):
    text = (path := write(layout)).read_text()
    for where, new in changes:
        at = int(where * len(text))
        text = text[:at] + new + text[at + len(new) :]
    path.write_text(text)
    try:
        fit = fit_weather(path)
    except InputError as error:
        assert re.search(f"{path.name}|--", str(error))
    else:
        assert (fit.spell_minutes > 0).all()
        assert fit.thunder_reports <= fit.reports


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("lcd_*", {"spells": 147, "mean_spell_minutes": 64, "median_spell_minutes": 51}),
        ("iem_*", {"spells": 51, "mean_spell_minutes": 48.5, "thunder_reports": 112}),
        ("*.dat", {"spells": 11, "thunder_reports": 88}),
    ],
)
def test_real_archives(cli, real_data, files, expected):
    result = cli("fit", "weather", *(real_data / "weather").glob(files), "--json").json()
    assert {key: result[key] for key in expected} == pytest.approx(expected, abs=0.05)
