import datetime as dt
import gzip
import io
import math
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pathfinder_gym.calibration.tables import cells as _cells
from pathfinder_gym.calibration.tables import source as _source
from pathfinder_gym.calibration.tables.header import Column
from pathfinder_gym.calibration.tables.reader import read_table
from pathfinder_gym.common.output import csv_text
from pathfinder_gym.envs import InputError

COLUMNS = [Column("flight"), Column("p_accept"), Column("date")]
CLEAN = "flight,p_accept,date\nAé1,0.8,2024-07-02\nB2,0.25,2024-07-15\n"
MEANT = (["Aé1", "B2"], [0.8, 0.25], [dt.date(2024, 7, 2), dt.date(2024, 7, 15)])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def saved_by_pandas(method):
    buffer = io.BytesIO()
    getattr(pd.read_csv(io.StringIO(CLEAN), parse_dates=["date"]), method)(buffer, index=False)
    return buffer.getvalue()


def as_json(**options):
    return pd.read_csv(io.StringIO(CLEAN)).to_json(**options)


def dated(first, second):
    return CLEAN.replace("2024-07-02", first).replace("2024-07-15", second)


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "percentages": CLEAN.replace("0.8", "80%").replace("0.25", "25 %"),
    "percent heading": CLEAN.replace("0.8", "80").replace("0.25", "25").replace("pt", "pt (%)"),
    "case and spaces": CLEAN.replace("p_accept", "P Accept").replace(",", " , "),
    "wrapped heading": CLEAN.replace("p_accept", '"p\naccept"'),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title and footer": f'Offers, July\nby a 12" ruler\n\n{CLEAN}\nSource: a test\n',
    "month first": dated("7/2/2024", "7/15/2024"),
    "day first": dated("02/07/24", "15/07/24"),
    "dotted dates": dated("02.07.2024", "15.07.2024"),
    "month names": dated("2-Jul-24", '"Monday, July 15th, 2024"'),
    "serial and compact dates": dated("45475", "20240715"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped({"readme.html": "<p>", "data.csv": CLEAN}),
    "xlsx": saved_by_pandas("to_excel"),
    "parquet": saved_by_pandas("to_parquet"),
    **{
        f"json {way}": as_json(orient=way)
        for way in ("records", "columns", "index", "split", "table")
    },
    "json among remarks": f"// exported\n```json\n{as_json(orient='records')}\n```\n",
    "json lines": as_json(orient="records", lines=True),
    "json in utf-16": as_json(orient="records", indent=1).encode("utf-16"),
    "json around its records": f'{{"meta": {{"count": 2}}, "data": {as_json(orient="records")}}}',
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "table.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, COLUMNS, **options)

    return read


def values(table, date_order=None):
    dates = table.stamps("date", date_order).day
    return table.text("flight").tolist(), table.numbers("p_accept").tolist(), dates.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form):
    table = read(FORMS[form])
    assert (values(table), table.skipped) == (MEANT, 0)


def test_another_code_page_is_announced_and_can_be_named(read):
    content = CLEAN.replace("Aé", "Щит").encode("cp1251")
    assert "Windows-1252" in read(content).messages()[0]
    assert read(content, encoding="cp1251").text("flight")[0] == "Щит1"


def test_text_that_was_guarded_for_spreadsheets_reads_back(read):
    names = ["=1+1", "-north", "'tis"]
    written = csv_text(["flight", "p_accept", "date"], [(name, 1, "") for name in names])
    assert read(written).text("flight").tolist() == names


def test_an_open_date_order_names_the_flag(read):
    table = read(dated("1/2/2024", "3/4/2024"))
    with pytest.raises(InputError, match=r"line 2, date = '1/2/2024'.*--date-order mdy"):
        values(table)
    assert values(table, "dmy")[2] == [dt.date(2024, 2, 1), dt.date(2024, 4, 3)]


def test_rows_that_are_left_out_are_counted_and_placed(read):
    table = read(CLEAN + "C3,0.5,2024-07-16,extra\nAfternoon shift\nD4,n/a,2024-07-17\n")
    table.skip(np.isnan(table.numbers("p_accept")), "no number", "p_accept")
    assert (table.skipped, table.kept.sum()) == (3, 2)
    for line, message in zip((4, 5, 6), table.messages(), strict=True):
        assert f"first: line {line}" in message


def test_a_broken_line_of_json_is_counted(read):
    first, second = FORMS["json lines"].splitlines()
    for lines in ([first, first[:20], second], [first[:20], first, second]):
        table = read("\n".join(lines))
        assert (values(table), table.skipped_reasons) == (MEANT, {"no JSON record": 1})


def test_large_files_read_as_pandas_reads_them_across_blocks(read, monkeypatch):
    monkeypatch.setattr(_source, "BLOCK_CHARACTERS", 40_000)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"flight": rng.choice(["A", "B, C", 'D "E"'], 9000), "date": "2024-07-02"})
    frame["p_accept"] = rng.random(9000).round(4)
    frame.loc[3000:5000, "flight"] = "two\nlines"
    flights, p_accept, _ = values(read(frame.to_csv(index=False)))
    assert (flights, p_accept) == (frame["flight"].tolist(), frame["p_accept"].tolist())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("flight,date\nA,1\n", "no column p_accept; line 1 has flight, date"),
        (CLEAN + '"C3,0.5,2024-07-16\n', "line 4 opens a quotation mark"),
        (FORMS["gzip"][:-12], "damaged or cut short"),
        (FORMS["parquet"][:-20], "not a usable Parquet file"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "should hold one data file"),
        (b"%PDF-1.7", "is a PDF file"),
        (FORMS["json records"][:-9], "damaged or cut short, as JSON"),
        ('{"a":' * 9999, "nested too deeply"),
        (
            CLEAN + "x" * 131_073 + ",0.5,2024-07-16\n",
            "line 4 .* a cell of over 131,072 characters",
        ),
    ],
    ids=range(10),
)
def test_an_unusable_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("form", ["clean", "gzip", "zip", "xlsx", "parquet"])
def test_the_size_limit_holds_for_the_unpacked_file(read, monkeypatch, form):
    rows = CLEAN + "B2,0.25,2024-07-15\n" * 1000
    packed = {"clean": rows, "gzip": gzip.compress(rows.encode()), "zip": zipped({"a.csv": rows})}
    monkeypatch.setattr(_source, "MAX_FILE_BYTES", 1000 if form in packed else 6000)
    monkeypatch.setattr(_source, "MAX_ROWS", 1 if form == "parquet" else 10**6)
    with pytest.raises(InputError, match="over the limit"):
        read(packed.get(form, FORMS[form]))


@given(st.integers(0, 1439))
def test_every_spelling_of_a_time_is_that_time(minutes):
    time = dt.time(*divmod(minutes, 60))
    number = time.hour * 100 + time.minute
    spellings = [time.strftime(form) for form in ("%H%M", "%H:%M", "%H:%M:%S", "%I:%M %p")]
    for text in (*spellings, f"{number}", f"{number}.0", f"{number:,}"):
        assert _cells.parse_clock(text) == minutes, text


def test_the_ends_of_the_clock():
    assert [_cells.parse_clock(text) for text in ("2400", "2,000", "12:00 AM")] == [1440, 1200, 0]
    assert all(math.isnan(_cells.parse_clock(text)) for text in ("2401", "1260", "13:00 PM", ""))


@settings(max_examples=300)
@given(st.text("0123456789 :/.,-+%eTZapm٣²", max_size=24) | st.text(max_size=8))
def test_any_cell_has_a_meaning_or_none(text):
    assert not math.isinf(_cells.parse_number(text))
    for minutes in (_cells.parse_clock(text), _cells.parse_stamp(text, "mdy").minutes):
        assert math.isnan(minutes) or 0 <= minutes <= 1440


@settings(max_examples=250)
@given(st.sampled_from(list(FORMS)), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=6))
def test_a_damaged_file_is_read_or_refused(read, form, where, lost, added):
    content = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    at = int(where * len(content))
    try:
        columns = values(read(content[:at] + added + content[at + lost :]))
    except InputError as error:
        assert "table.csv: " in str(error)
    else:
        assert len(set(map(len, columns))) == 1
