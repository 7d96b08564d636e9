"""The Gymnasium ids. An id's dynamics never change; changed dynamics get a new version."""

import gymnasium as gym

SCENARIO_OF_ID = {
    "Pathfinder/Chain-v0": "chain",
    "Pathfinder/WorstCase-v0": "worst-case",
    "Pathfinder/OneGate-v0": "one-gate",
    "Pathfinder/N90-v0": "n90",
    "Pathfinder/N90Reluctant-v0": "n90-reluctant",
    "Pathfinder/Custom-v0": "custom",
}


def register_ids() -> None:
    """Make the ids known to `gym.make` and `gym.make_vec`."""
    for env_id, scenario in SCENARIO_OF_ID.items():
        gym.register(
            env_id,
            entry_point="pathfinder_gym.envs:PathfinderEnv",
            vector_entry_point="pathfinder_gym.envs:PathfinderVectorEnv",
            kwargs={"scenario": scenario},
        )
