"""A weather record means the same however it is written, or is refused with the cause."""

# ruff: noqa: E501 (a case is easier to read on one line)

import datetime as dt
import json
import random
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from pathfinder_gym.calibration import fit_weather
from pathfinder_gym.calibration.weather.codes import thunder_in
from pathfinder_gym.calibration.weather.metar import parse_metar
from pathfinder_gym.envs import InputError

FAULTS = Path(__file__).parents[1] / "faults"
CHICAGO = ZoneInfo("America/Chicago")


@pytest.mark.parametrize(
    ("name", "flags", "reports", "skipped", "minutes", "said"),
    [
        ("missing-code-beside-metar.csv", [], 3, 0, 41, "wxcodes and metar differ on thunder"),
        ("metar-corrected.txt", [], 5, 1, 30, r"correction \(COR\) replaced: 1"),
        ("station-by-number.csv", ["--station", "ORD"], 4, 0, 31, "identity is assumed"),
        ("weather-in-words.csv", [], 3, 0, 41, "clock: UTC, assumed"),
        ("metars-on-one-line.json", [], 4, 0, 60, "metar = 'rawOb'"),
        ("metar-ends-in-haze.txt", [], 5, 0, 30, "5 used, 0 skipped"),
    ],
)
def test_the_command_reads_rightly_and_says_how(cli, name, flags, reports, skipped, minutes, said):
    run = cli("fit", "weather", FAULTS / name, *flags, "--json")
    result = run.json()
    keys = "reports", "skipped", "spells", "mean_spell_minutes"
    assert [result[key] for key in keys] == [reports, skipped, 1, minutes]
    (reading,) = result["understood"]["files"]
    assert (reading["used"], reading["rows"]) == (reports, reports + skipped)
    assert re.search(said, run.err) and reading["clock"] in run.err
    assert all(message in run.err for message in result["understood"]["messages"])


def metar(clock, codes="", station="KORD", mark=""):
    return f"{station} 15{clock}Z {mark} 18010KT 9SM {codes} BKN030 25/20 A2990"


@pytest.fixture
def fit(tmp_path):
    def fit(*lines, **options):
        (path := tmp_path / "in.txt").write_text("\n".join(lines))
        return fit_weather(path, **options)

    return fit


@pytest.mark.parametrize(
    ("meaning", "texts"),
    [
        (1, "+TSRA BR; VCTS; TS:7 |TS |; Heavy T-Storm / Windy; Thunder in the Vicinity; tstorm; light_thunderstorms"),
        (0, "M; -RA BR; RA:02 |RA:61 |; ||17; RETSRA; Mostly Cloudy; Dust storm; No thunder; Chance of thunderstorms"),
        (None, "95; Gewitter; Storm; Rain and lightning; 12.5; TSNO; OK"),
    ],
)  # fmt: skip
def test_weather_in_codes_and_words(meaning, texts):
    for text in texts.split("; "):
        assert thunder_in(text) == pytest.approx(
            float("nan") if meaning is None else meaning, nan_ok=True
        ), text


@pytest.mark.parametrize(
    ("text", "thunder"),
    [
        *((f"KORD 151851Z 18010KT 5SM {end}", False) for end in ("HZ", "-DZ", "FZDZ=", "HZ NIL")),
        ("KORD 151851Z 18010KT 9SM CLR 25/20 A2990 TS DSNT W", False),
        ("KORD 151851Z 18010KT 9SM TS CLR 25/20 A2990 TAF FOLLOWS", True),
        ("THUNDER BAY CYQT 151851Z 18010KT 9SM CLR 25/20 A2990", False),
        ("TAF AMD KORD 151720Z 18010KT 9SM TSRA", None),
        ("KORD 151720Z 1518/1624 18010KT 9SM TSRA", None),
        ("KORD 151851Z NIL=", None),
        ("KORD 151851Z station closed", None),
    ],
)
def test_a_pattern_means_no_more_than_it_should(text, thunder):
    report = parse_metar(text)
    assert (report and report.thunder) is thunder


@pytest.mark.parametrize(
    "corrected",
    [
        [metar("1851", "TS"), metar("1851", mark="COR")],
        ["METAR COR " + metar("1851"), metar("1851", "TS")],
        [metar("1851", "TS"), metar("1851", station="KORD COR")],
        [metar("1851", mark="CCB"), metar("1851", "TS", mark="CCA")],
        [metar("1851", "TS", mark="COR"), metar("1851", mark="COR")],
    ],
)
def test_a_correction_replaces_its_report(fit, corrected):
    texts = [metar("1751"), *corrected, metar("1951")]
    lines, rows = (
        [f"2024-07-15 {t}" for t in texts],
        [f"2024-07-15 {re.search(r'15(....)Z', t)[1]},{t}" for t in texts],
    )
    for found in (fit(*lines), fit(*texts), fit("valid,metar", *rows), fit(*lines[::-1])):
        assert (found.thunder_reports, found.skipped) == (0, {"a later correction": 1})


def test_each_report_on_a_line_counts_and_a_damaged_one_joins_no_other(fit):
    reports = [metar("1751"), metar("1830", "TS"), metar("1900")]
    for text in (" ".join(reports), "= METAR ".join(reports), json.dumps(reports)):
        assert fit(text).spell_minutes.tolist() == [30]
    assert fit("date,metar", *(f"2024-07-15,{each}" for each in reports)).spell_minutes == [30]
    alone = {
        "icaoId": "KORD",
        "obsTime": 1721069460,
        "rawOb": metar("1851"),
        "clouds": [{"base": 9}],
    }
    assert fit(json.dumps(alone)).reports == 1
    found = fit("KORD 151751Z 18010KT 9SM", "KORD 1518Z 18010KT 2SM TSRA", metar("1900"))
    assert (found.reports, found.thunder_reports, sum(found.skipped.values())) == (2, 0, 1)


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (["time,weather", "2024-07-15 18:51,95", "2024-07-15 19:51,3"], {}, "no weather code was recognised.*--column weather="),
        (["time,wxcodes", "2024-07-15 18:51,M", "2024-07-15 19:51,"], {}, "no weather code was recognised"),
        (["date,weather", "2024-07-15,TS", "2024-07-16,RA"], {}, "dates but no time.*--column time="),
        (["time,weather", "18:51,TS"], {}, "--column date="),
        (["month,day,time,wx", "7,15,18:51,TS"], {}, "year is missing.*--year"),
        (["station,valid,wx", "NYC,2024-07-15 18:51,TS"], {"station": "ORD"}, "no report of ORD; it has NYC"),
        (["station,name,valid,wx", "725053,NY CITY CENTRAL PARK,2024-07-15 18:51,TS"], {"station": "ORD"}, "CENTRAL PARK"),
        (["station,lat,lon,valid,wx", "725053,40.9,-74.5,2024-07-15 18:51,TS"], {"station": "ORD"}, "no report of ORD"),
        (["station,valid,metar", f"ORD,2024-07-15 18:51,{metar('1851', station='KMDW')}"], {"station": "ORD"}, "it has MDW"),
        ([metar("1851", station="KNYC")], {"station": "ORD"}, "it has KNYC"),
    ],
)  # fmt: skip
def test_what_is_open_is_refused_with_the_cause(fit, lines, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(*lines, **options)


@pytest.mark.parametrize(("code", "icao", "name"), [("IWA", "KIWA", "AZA"), ("HXD", "KHXD", "HHH")])
def test_a_stations_faa_code_is_no_foreign_airport(fit, code, icao, name):
    lines = "station,valid,wxcodes", f"{code},2024-07-15 18:51,TS", "ORD,2024-07-15 18:51,M"
    for asked in (code, icao, name):
        found = fit(*lines, station=asked)
        assert found.runs["station"].tolist() == [name]
        assert found.readings[0].not_asked_for == {"other stations": 1}
        assert f"{code} is read as the FAA code" in found.messages[0]


def test_a_workbook_with_the_date_and_the_time_apart(tmp_path):
    times = [dt.time(18, 51), dt.time(19, 10), dt.time(19, 51)]
    frame = pd.DataFrame(
        {"Date": dt.datetime(2024, 7, 15), "Time": times, "Weather": ["", "TS", "RA"]}
    )
    frame.to_excel(path := tmp_path / "weather.xlsx", index=False)
    for rename in ({}, {"time": "Time"}, {"time": "Date", "hour": "Time"}):
        assert fit_weather(path, rename=rename).spell_minutes.tolist() == [41]


START = dt.datetime(2024, 7, 15, 22, 51, tzinfo=dt.UTC)
RECORD = {0: "", 19: "+TSRA", 60: "VCTS", 69: "-RA", 120: "HZ", 155: "TS", 180: "", 240: "BR"}
WORDS = {"": "Fair", "+TSRA": "Heavy T-Storm", "VCTS": "Thunder in the Vicinity", "TS": "Thunder"}
# Each way to name a clock: its zone, then a heading, a cell's suffix, and an option.
CLOCKS = [
    (dt.UTC, "{}", "", None),
    (dt.UTC, "{}UTC", "", None),
    (dt.UTC, "{}", "Z", None),
    (CHICAGO, "{}", "%z", None),
    (CHICAGO, "{}", " %Z", None),
    (CHICAGO, "local_{}", "", None),
    (CHICAGO, "{} (CDT)", "", None),
    (CHICAGO, "{}(America/Chicago)", "", None),
    (CHICAGO, "{}", "", "local"),
    (dt.timezone(dt.timedelta(hours=-6)), "{} LST", "", None),
    (dt.timezone(dt.timedelta(hours=-6)), "{}", "", "standard"),
]
WEATHER = [
    lambda codes, raw: {"wxcodes": codes or "M"},
    lambda codes, raw: {"Conditions": WORDS.get(codes, "Light Rain")},
    lambda codes, raw: {"rawOb": raw},
    lambda codes, raw: {"wx": codes if "TS" not in codes else "M", "Raw METAR": raw},
    lambda codes, raw: {"wxString": codes, "metar": raw if "TS" not in codes else ""},
    lambda codes, raw: {"weather": "21.5", "present_weather": codes},
    lambda codes, raw: {"Thunder": "yes" if "TS" in codes else "no"},
]


def write_record(rng, clock, folder):
    zone, heading, suffix, option = clock
    heading = heading.format(rng.choice(["time", "valid", "Obs Time"]))
    forms = rng.choice(
        [
            {heading: "%Y-%m-%d %H:%M" + suffix},
            {heading: "%m/%d/%Y %I:%M %p" + suffix},
            {"Date": "%d %b %Y", heading: "%H%M" + suffix},
            {"date": "%Y-%m-%d 00:00:00", heading: "1900-01-01 %H:%M:%S" + suffix},
            {"Year": "%Y", "Month": "%m", "Day": "%d", heading: "%H:%M" + suffix},
        ]
    )
    station = rng.choice([{"station": "ORD"}, {"icaoId": "KORD"}, {"lat": 41.98, "lon": -87.9}])
    weather, rows = rng.choice(WEATHER), []
    for minutes, codes in RECORD.items():
        time = START + dt.timedelta(minutes=minutes)
        raw = f"KORD {time:%d%H%M}Z 18010KT 9SM {codes} BKN030 25/20 A2990 RMK TSNO"
        cells = {name: time.astimezone(zone).strftime(form) for name, form in forms.items()}
        rows.append(station | cells | weather(codes, raw))
    rng.shuffle(rows)
    path = folder / "record"
    rng.choice(
        [
            lambda: pd.DataFrame(rows).to_csv(path, index=False, sep=rng.choice(",;\t")),
            lambda: pd.DataFrame(rows).to_parquet(path),
            lambda: path.write_text(json.dumps(rows)),
            lambda: path.write_text(json.dumps({"features": [{"properties": r} for r in rows]})),
            lambda: path.write_text("\n".join(map(json.dumps, rows))),
        ]
    )()
    return path, option


@pytest.mark.parametrize("number", range(len(CLOCKS)))
def test_every_clock_heading_and_layout_gives_one_record(tmp_path, number):
    rng = random.Random(number)
    expected = [
        [(START + dt.timedelta(minutes=at)).replace(tzinfo=None) for at in spell]
        for spell in ((19, 69), (155, 180))
    ]
    for _ in range(4):
        path, clock = write_record(rng, CLOCKS[number], tmp_path)
        found = fit_weather(path, clock=clock, station="ORD")
        storms = found.runs[found.runs["thunder"]]
        assert storms[["start", "end"]].to_numpy("datetime64[m]").tolist() == expected
        assert (set(storms["clock"]), found.reports, found.skipped) == ({"utc"}, len(RECORD), {})
