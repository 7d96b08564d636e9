"""Every kind of page in headless Chromium."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import expect, sync_playwright

from pathfinder_gym.baselines import first_in_line, payoff
from pathfinder_gym.envs import load_scenario, save_scenario
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.experiments.replay.page import replay_page
from pathfinder_gym.experiments.replay.recording import record

pytestmark = pytest.mark.slow
PHONE, DESKTOP = 360, 1200
MARKUP = '</script><img src=x onerror="throw 1"><b>'
LONG_NAME = "a_policy_whose_name_is_much_longer_than_a_phone_is_wide"

# Contrast is WCAG's ratio of luminances, so it holds for a reader who sees no colour.
UNREADABLE = """() => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const luminance = (colour) => channels(colour).slice(0, 3)
    .map((c) => c / 255).map((c) => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
    .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0);
  const behind = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return channels(colour)[3] === 0 ? behind(element.parentElement) : colour;
  };
  const faults = [], width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page is too wide");
  for (const element of document.body.querySelectorAll("*")) {
    const hasText = [...element.childNodes].some((n) => n.nodeType === 3 && n.data.trim());
    if (!hasText || !element.offsetWidth) continue;
    const style = getComputedStyle(element);
    const [dark, light] = [style.color, behind(element)].map(luminance).sort((a, b) => a - b);
    if ((light + 0.05) / (dark + 0.05) < 4.5) faults.push(`faint: ${element.textContent}`);
    if (parseFloat(style.fontSize) < 12) faults.push(`small: ${element.textContent}`);
    if (style.position === "sticky" && element.offsetWidth > 0.6 * width) {
      faults.push(`covers its table: ${element.textContent}`);
    }
  }
  for (const image of document.images) {
    if (!image.naturalWidth || !image.alt) faults.push("a picture or its description is missing");
    else if (image.width < 0.45 * image.naturalWidth) faults.push(`shrunk: ${image.alt}`);
  }
  return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = (
            playwright.chromium.executable_path,
            "chromium",
            "chromium-browser",
            "google-chrome",
        )
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("no Chromium was found; run `playwright install chromium`")
        chromium = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file while offline. `visit.faults` gathers errors and requests, and must end empty."""
    context = browser.new_context(offline=True)

    def open_page(path: Path, width=DESKTOP):
        page, faults = context.new_page(), open_page.faults
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error.message}"))
        page.on("request", lambda r: r.url == path.as_uri() or faults.append(f"request: {r.url}"))
        page.set_viewport_size({"width": width, "height": 740})
        page.goto(path.as_uri())
        return page

    open_page.faults = []
    yield open_page
    context.close()
    assert open_page.faults == []


def unreadable(page):
    page.wait_for_function("[...document.images].every((image) => image.complete)")
    return page.evaluate(UNREADABLE)


def check_skeleton(page):
    """A finding and a figure come first, long tables are folded, and unfolding spoils nothing."""
    assert page.locator("h1 + .finding + figure img").count() == 1
    expect(page.locator(".finding")).to_be_in_viewport()
    assert all(table.locator("tr").count() <= 15 for table in page.locator("table:visible").all())
    fold = "(folds, open) => folds.forEach((fold) => { fold.open = open; })"
    page.locator("details").evaluate_all(fold, True)
    assert unreadable(page) == []
    page.locator("details").evaluate_all(fold, False)


def test_the_checks_notice_a_faulty_page(visit, tmp_path):
    path = tmp_path / "faulty.html"
    path.write_text(
        '<body style="background: #fff"><img src="missing.png"><script>throw Error("e")</script>'
        '<p style="width: 900px; font-size: 9px; color: #d00; background: #080">x</p>'
    )
    assert len(unreadable(visit(path, PHONE))) == 4
    assert {fault.split(":")[0] for fault in visit.faults} == {"console", "error", "request"}
    visit.faults.clear()


@pytest.fixture(scope="module")
def recordings():
    scenario = load_scenario("n90").replace({"time.ticks": 30})
    policies = {"payoff": payoff, LONG_NAME: first_in_line}
    return [first_episode(scenario, name, policy) for name, policy in policies.items()]


@pytest.fixture(scope="module")
def replay(recordings, tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "replay.html"
    path.write_text(replay_page(recordings, "episode 0"), "utf-8")
    return path


def test_the_slider_moves_both_sides_and_words_say_all_that_colours_do(visit, replay, recordings):
    page, maps = visit(replay), set()
    for tick in (25, 0, 30):
        page.get_by_label("Time", exact=True).fill(str(tick))
        for side, recording in zip(page.locator(".side").all(), recordings, strict=True):
            frame = recording.frames[tick]
            assert page.inner_text("#clock") == frame.clock
            assert frame.delay in side.inner_text()
            for text, gate in zip(
                side.locator(".gates li").all_inner_texts(), frame.gates, strict=True
            ):
                words = (
                    gate.name,
                    gate.phase_name,
                    gate.weather,
                    gate.forecast,
                    f"{gate.queue} waiting",
                )
                assert all(word in text for word in words)
            past = [f"{e.clock} {e.text}" for e in recording.events if e.tick <= tick]
            assert side.locator(".log button:not(.later)").all_inner_texts() == past
        maps.add(page.locator(".map").first.get_attribute("src"))
    assert len(maps) == 3
    dashes = "(lines) => lines.map((line) => getComputedStyle(line).strokeDasharray)"
    assert len(set(page.locator("polyline").evaluate_all(dashes))) == 2


def test_the_log_the_keyboard_and_the_play_button_set_the_time(visit, replay, recordings):
    page = visit(replay)
    page.locator(".log").first.get_by_role("button").last.click()
    assert page.inner_text("#clock") == recordings[0].events[-1].clock
    page.press("#time", "End")
    page.press("#time", "ArrowLeft")
    assert page.inner_text("#clock") == "16:25"
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("16:30", timeout=60_000)
    assert page.inner_text("#play") == "Play"


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_the_replay_is_readable(visit, replay, width):
    page = visit(replay, width)
    page.fill("#time", "25")
    assert unreadable(page) == []
    first, second = (side.bounding_box() for side in page.locator(".side").all())
    assert (first["y"] == second["y"]) == (width == DESKTOP)
    expect(page.locator(".finding")).to_contain_text("In this episode")
    assert "chance to get through" in page.locator(".gates").first.inner_text()
    assert {"flights waiting", "local time", "0"} <= set(page.inner_text(".chart").splitlines())
    page.locator("#totals").scroll_into_view_if_needed()
    expect(page.locator("#time")).to_be_in_viewport()


def test_the_replay_shows_the_second_model(visit, aging, tmp_path):
    recording = first_episode(aging.replace({"time.ticks": 24}), "payoff", payoff)
    (tmp_path / "replay.html").write_text(replay_page([recording], "episode 0"), "utf-8")
    page = visit(tmp_path / "replay.html", PHONE)
    frame = next(f for f in recording.frames if any(gate.relief.text for gate in f.gates))
    page.fill("#time", str(frame.tick))
    told = frame.conditions, frame.relief_counts, *(gate.relief.text for gate in frame.gates)
    assert all(text in page.inner_text(".side") for text in told)
    assert "failure charges" in page.inner_text("#totals")
    assert unreadable(page) == []


def test_a_study_puts_its_figure_before_its_long_table(visit, cli, tmp_path, png_only):
    assert cli("study", "tipping", "--n", 3, "--episodes", 4, "--out", tmp_path).code == 0
    for width in (PHONE, DESKTOP):
        page = visit(tmp_path / "report.html", width)
        check_skeleton(page)
        expect(page.locator("table")).to_be_hidden()
        page.press("summary", "Enter")
        assert page.locator("tbody tr:visible").count() == 21


def test_the_report_is_readable_and_its_plots_need_no_colour(
    visit, cli, tmp_path, monkeypatch, png_only
):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: figures.append(f) or save(f, *a, **k))
    monkeypatch.setitem(sys.modules, LONG_NAME, sys.modules[payoff.__module__])
    policies = f"payoff,random,{LONG_NAME}:most_willing"
    assert (
        cli("compare", "n90", "--policies", policies, "--episodes", 50, "--out", tmp_path).code == 0
    )
    for width in (PHONE, DESKTOP):
        page = visit(tmp_path / "report.html", width)
        assert unreadable(page) == []
        assert page.locator("img").count() == len(set(figures)) > 0
        check_skeleton(page)
        costs = page.locator("table").first.locator("td:nth-child(2)").all_inner_texts()
        costs = [int(text.split()[0].replace(",", "").rstrip("-") or 0) for text in costs]
        assert len(costs) == 3 and costs == sorted(costs)
        page.get_by_text("Pathfinder duty, by carrier").click()
        expect(page.get_by_role("rowheader", name="UA")).to_be_visible()
    for axes in (axes for figure in figures for axes in figure.axes):
        marked = [line for line in axes.lines if line.get_marker() not in ("None", "_", "|")]
        looks = {(line.get_marker(), line.get_color()) for line in marked}
        assert len({marker for marker, _ in looks}) == len(looks) > 0


BROKEN_NAMES = """(names) => names.filter((name) =>
    name.innerText.length < 16
    && name.offsetHeight > 1.6 * parseFloat(getComputedStyle(name).fontSize)
  ).map((name) => name.innerText)"""
SWEEP = """version = 1
scenarios = ["one-gate"]
policies = ["payoff", "first-in-line"]
flights = ["wary=0", "wary=20"]
episodes = 40
"""


@pytest.mark.parametrize(
    "command",
    [
        "sweep sweep.toml --workers 1",
        "paper --episodes 4",
        "frontier one-gate --episodes 40 --generations 0 --charges 0,0 --charges 900,900",
        "score most-willing --tasks optimum",
    ],
    ids=lambda command: command.split()[0],
)
def test_every_other_page_is_readable(visit, cli, tmp_path, monkeypatch, png_only, command):
    monkeypatch.chdir(tmp_path)
    Path("sweep.toml").write_text(SWEEP)
    assert cli(*command.split(), "--out", "out").code == 0
    for width in (PHONE, DESKTOP):
        page = visit(next(tmp_path.glob("out/*.html")), width)
        check_skeleton(page)
        page.locator("details").evaluate_all("(folds) => folds.forEach((f) => { f.open = true; })")
        assert page.locator("tbody th span").count()
        assert page.locator("tbody th span").evaluate_all(BROKEN_NAMES) == []


@pytest.mark.parametrize(
    ("command", "name"),
    [(["replay"], "replay.html"), (["compare", "--episodes", 20], "report.html")],
)
def test_a_users_names_stay_text(visit, cli, tmp_path, command, name, png_only):
    flow = {"gate": MARKUP, "airport": "home", "carrier": MARKUP, "per_hour": 9, "backlog": 3}
    changes = {"name": MARKUP, "gates.0.name": MARKUP, "traffic.flows": [flow], "time.ticks": 5}
    changes |= {
        "weather.states.0": MARKUP,
        "weather.initial": [1, 0],
        "weather.forecast.0": [0, 0, 1],
    }
    save_scenario(load_scenario("custom").replace(changes), tmp_path / "odd.toml")
    assert cli(*command, tmp_path / "odd.toml", "--policies", "payoff", "--out", tmp_path).code == 0
    page = visit(tmp_path / name, PHONE)
    assert MARKUP in page.inner_text("h1")
    assert unreadable(page) == []
    assert page.locator("[onerror]").count() == 0


def first_episode(scenario, name, policy):
    return record(scenario, as_player(policy, scenario, name), seed=0, episode=0, split="test")
