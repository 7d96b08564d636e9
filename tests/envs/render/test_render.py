"""Pictures, text, the window and videos."""

import copy
import pickle
import re
import sys
from dataclasses import replace
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import InputError, Observation, PathfinderEnv, load_scenario
from pathfinder_gym.envs.render import canvas, renderer, symbols
from pathfinder_gym.envs.render.chart import chart_picture, gate_bearings
from pathfinder_gym.envs.render.frame import Relief, describe
from pathfinder_gym.envs.render.picture import draw_frame

N90 = "Pathfinder/N90-v0"
SHORT = load_scenario("n90").replace({"time.ticks": 6})


@pytest.fixture(autouse=True)
def no_display_and_no_pauses(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(renderer, "RENDER_FPS", 1e9)


def observations(env, seed=0):
    """Play an episode under the payoff rule, and pause after the reset and each step."""
    observation, over = env.reset(seed=seed)[0], False
    while True:
        yield (seen := Observation(observation, env.unwrapped.scenario))
        if over:
            return
        observation, _, over, _, _ = env.step(payoff(seen))


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes_in_every_render_mode(env_id):
    pytest.importorskip("pygame")
    check_env(gym.make(env_id).unwrapped)


def test_the_text_tells_what_the_observation_holds():
    env, text = gym.make("Pathfinder/N90Reluctant-v0", render_mode="ansi"), ""
    for tick, seen in enumerate(observations(env, 3)):
        heading, _, _, *rows = env.render().splitlines()
        assert heading.startswith(f"{14 + tick // 12}:{tick % 12 * 5:02}")
        for gate, (row, name) in enumerate(
            zip(rows, ("north", "east", "south", "west"), strict=True)
        ):
            cells = row.split()
            assert cells[:2] == [
                name,
                ("Closed", "Selection", "Pathfinding", "Open")[seen.phase[gate]],
            ]
            assert cells[3] == ("red", "yellow", "green")[seen.forecast[gate]]
            assert cells[4:6] == [f"{seen.p_success[gate]:.0%}", f"{seen.queue[gate]:.0f}"]
            assert all(f" {p:.0%}" in row for p in seen.p_accept[gate][seen.askable[gate]])
            text += row
    assert all(word in text for word in ("accepts", "declines", "reaches the gate", "storm"))


def test_the_text_and_the_picture_show_the_second_model(aging):
    env, text, sizes = PathfinderEnv(aging, render_mode="ansi"), "", set()
    for seed in range(4):
        for seen in observations(env, seed):
            heading, _, _, *rows = (told := env.render()).splitlines()
            assert f"runways at {seen.runway_share:.0%}" in heading
            assert f"{seen.alpha_mean:.0%} +/- {seen.alpha_spread:.0%}" in heading
            for gate, row in enumerate(rows):
                assert (" orange " in row) == seen.weakening[gate]
                assert (" via " in row) == (seen.reroute_rate[gate] > 0)
                slots = np.flatnonzero(seen.askable[gate])
                chances = [
                    f"{seen.p_accept[gate, s]:.0%}/{seen.p_arrival[gate, s]:.0%}" for s in slots
                ]
                assert re.findall(r"\d+%/\d+%", row) == chances
            text += told
        sizes.add(renderer.Renderer("rgb_array").render(env._simulator).shape)
    words = "oldest", "restricted (70% rate)", "rerouted via", "may reopen unaided in", "no slot"
    assert [word for word in (*words, "failure charges", " orange ") if word not in text] == []
    assert sizes == {(576, 960, 3)}


def test_each_of_the_second_models_signs_changes_the_picture_and_the_map(aging):
    env = PathfinderEnv(aging)
    env.reset(seed=0)
    frame = describe(env._simulator)
    plain = replace(frame.gates[0], sky="storm", rate_share=1, relief=Relief())
    reliefs = Relief(via=1), Relief(via=1, rerouted=2), Relief(countdown=0.3), Relief(countdown=0.8)
    changes = [{}, {"sky": "dying"}, {"rate_share": 0.7}, *({"relief": each} for each in reliefs)]
    frames = [replace(frame, gates=(replace(plain, **c), frame.gates[1])) for c in changes]
    for draw in (chart_picture, draw_frame):
        assert len({draw(each).tobytes() for each in frames}) == len(frames)


def test_drawing_changes_nothing_and_each_picture_is_new():
    drawn, plain = PathfinderEnv(SHORT, render_mode="rgb_array"), PathfinderEnv(SHORT)
    pictures = []
    for ours, theirs in zip(observations(drawn), observations(plain), strict=True):
        pictures.append(drawn.render())
        assert np.array_equal(ours.flat, theirs.flat)
    assert {(p.shape, p.dtype.name) for p in pictures} == {((544, 960, 3), "uint8")}
    assert not any(np.array_equal(*pair) for pair in combinations(pictures, 2))


def test_every_tick_of_random_scenarios_can_be_told_and_the_last_drawn(random_scenarios):
    for i, scenario in enumerate(random_scenarios[:30]):
        env = PathfinderEnv(scenario, render_mode="ansi")
        assert {env.render().count("\n") for _ in observations(env, i)} == {3 + len(scenario.gates)}
        assert renderer.Renderer("rgb_array").render(env._simulator).shape == (544, 960, 3)


@pytest.mark.parametrize("gates", [9, 32])
def test_many_gates_with_odd_names_fit_and_cannot_command_a_terminal(gates):
    names = [f"\x1b[2J\n北 é{i}" + "W" * 150 for i in range(gates)]
    scenario = load_scenario("custom").replace(
        {
            "name": names[0],
            "gates": [{"name": n, "departures_per_hour": 9, "bearing_degrees": 0} for n in names],
            "traffic.flows": [{"gate": names[0], "airport": "home", "per_hour": 1, "backlog": 999}],
        }
    )
    env = PathfinderEnv(scenario, render_mode="rgb_array")
    env.reset(seed=0)
    picture, text = env.render(), renderer.Renderer("ansi").render(env._simulator)
    assert picture.shape[0] % 16 == picture.shape[1] % 16 == 0
    assert (picture[:, [0, -1]] == 255).all()
    assert "\x1b" not in text
    assert text.count("\n") == 3 + gates


def test_bearings_are_kept_unless_they_crowd():
    assert gate_bearings([335, 65, 190, 260]) == [335, 65, 190, 260]
    assert gate_bearings([20, 10, 30]) == [130, 10, 250]
    assert gate_bearings([None, None]) == [0, 180]


@pytest.mark.parametrize(
    ("draw", "kinds"),
    [(symbols.draw_phase, range(4)), (symbols.draw_sky, ("storm", "dying", "marginal", "clear"))],
)
def test_symbols_differ_in_black_and_white(draw, kinds):
    def inked(kind):
        sheet = canvas.Canvas(48, 48)
        draw(sheet, 24 + 24j, 16, kind)
        return np.array(sheet.finished().convert("L")) < 220

    for ours, theirs in combinations(map(inked, kinds), 2):
        assert (ours ^ theirs).sum() > 0.2 * (ours | theirs).sum()


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
def test_a_vector_draws_what_single_environments_draw(mode):
    frames = []
    for kind in ("vector_entry_point", "sync"):
        envs = gym.make_vec(N90, 2, vectorization_mode=kind, render_mode=mode)
        envs.reset(seed=0)
        envs.step(np.zeros(2, int))
        frames.append(envs.render())
    assert np.array_equal(*frames)


def test_record_video_needs_no_display_and_no_pygame(tmp_path, monkeypatch):
    moviepy = pytest.importorskip("moviepy")
    monkeypatch.setitem(sys.modules, "pygame", None)
    env = gym.make(N90, scenario=SHORT, render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    pictures = [env.unwrapped.render() for _ in observations(env)]
    env.close()
    [video] = (tmp_path / "videos").glob("*.mp4")
    with moviepy.VideoFileClip(str(video)) as clip:
        assert clip.duration * clip.fps == pytest.approx(len(pictures), abs=1)  # moviepy rounds
        assert abs(clip.get_frame(0).astype(int) - pictures[0]).mean() < 3


def test_the_window_shows_the_picture_and_closes():
    pygame = pytest.importorskip("pygame")
    shown, drawn = (PathfinderEnv(SHORT, render_mode=mode) for mode in ("human", "rgb_array"))
    for _ in zip(observations(shown), observations(drawn), strict=True):
        window = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
        assert np.array_equal(window, drawn.render())
    assert pickle.loads(pickle.dumps(copy.deepcopy(shown))).render() is None
    shown.close()
    shown.close()
    assert not pygame.display.get_init()


def test_what_cannot_be_drawn_says_why(monkeypatch):
    with pytest.raises(gym.error.ResetNeeded):
        PathfinderEnv(render_mode="ansi").render()
    with pytest.warns(UserWarning, match="render_mode"):
        assert PathfinderEnv().render() is None
    with pytest.raises(InputError, match="no window"):
        gym.make_vec(N90, 2, render_mode="human")
    monkeypatch.setitem(sys.modules, "pygame", None)
    with pytest.raises(gym.error.DependencyNotInstalled, match="pygame-ce"):
        PathfinderEnv(render_mode="human").reset()
