"""The environments' ids. An id's dynamics never change; changed dynamics get a new version."""

from types import ModuleType

from wrapt import register_post_import_hook

SCENARIO_OF_ID = {
    "Pathfinder/Chain-v0": "chain",
    "Pathfinder/WorstCase-v0": "worst-case",
    "Pathfinder/OneGate-v0": "one-gate",
    "Pathfinder/N90-v0": "n90",
    "Pathfinder/N90Reluctant-v0": "n90-reluctant",
    "Pathfinder/Custom-v0": "custom",
    "Pathfinder/N90-v1": "n90-v1",
    "Pathfinder/N90Severe-v1": "n90-severe-v1",
    "Pathfinder/N90-v2": "n90-v2",
    "Pathfinder/N90Credits-v1": "n90-credits-v1",
}
# The mean return of the rule `tuned` in 50,000 training episodes, under the id's own reward.
_REWARD_THRESHOLDS = {
    "one-gate": -2.49,
    "n90": -14.9,
    "n90-reluctant": -20.6,
    "n90-v1": -0.383,
    "n90-severe-v1": -2.6,
    "n90-v2": -0.0763,
    "n90-credits-v1": -2.6,
}
_PETTINGZOO = (
    ("aec", "Pathfinder/Flights-v0", "flights_v0:env"),
    ("parallel", "Pathfinder/Flights-v0", "flights_v0:parallel_env"),
    ("aec", "Pathfinder/Airlines-v0", "airlines_v0:env"),
    ("parallel", "Pathfinder/Airlines-v0", "airlines_v0:parallel_env"),
    ("parallel", "Pathfinder/OneRound-v0", "flights_v0:one_round_env"),
)


class _NoReplacement(int):
    """A version that Gymnasium never finds higher than another.

    It takes a name's highest version for a replacement. It would call N90-v0 out of date at every
    use, and give programs that ask for plain "Pathfinder/N90" another model.
    """

    def __gt__(self, other: int) -> bool:
        return False


def id_options(env_id: object) -> dict[str, str]:
    """An id's step and reward. Anything else that names a scenario has those of the -v0 ids."""
    later = isinstance(env_id, str) and env_id in SCENARIO_OF_ID and not env_id.endswith("-v0")
    return {"step": "decision", "reward": "excess"} if later else {"step": "tick", "reward": "cost"}


def _register_controllers(gymnasium: ModuleType) -> None:
    for env_id, scenario in SCENARIO_OF_ID.items():
        gymnasium.register(
            env_id,
            entry_point="pathfinder_gym.envs:PathfinderEnv",
            vector_entry_point="pathfinder_gym.envs:PathfinderVectorEnv",
            reward_threshold=_REWARD_THRESHOLDS.get(scenario),
            kwargs={"scenario": scenario} | id_options(env_id),
        )
    for env_id in ("Pathfinder/N90-v1", "Pathfinder/N90-v2"):
        spec = gymnasium.spec(env_id)
        spec.version = _NoReplacement(spec.version)


def _register_agents(pettingzoo: ModuleType) -> None:
    for api, env_id, entry_point in _PETTINGZOO:
        pettingzoo.register(api, env_id, f"pathfinder_gym.envs.{entry_point}")


def register_ids() -> None:
    """Tell each library its ids: now if it is loaded, and otherwise as soon as it is.

    Importing the libraries here would double the time that `pathfinder --help` takes.
    """
    register_post_import_hook(_register_controllers, "gymnasium")
    register_post_import_hook(_register_agents, "pettingzoo")
