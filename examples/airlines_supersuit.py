"""Train the airlines with Stable-Baselines3, through SuperSuit. All of them share one policy.

It needs `pip install supersuit`. The run is short, to show the parts; `pathfinder train-airlines`
learns far more in the same time.
"""

import supersuit
import torch
from stable_baselines3 import PPO

from pathfinder_gym.envs import airlines_v0
from pathfinder_gym.experiments import evaluate, summarise

SCENARIO = "n90-severe-v1"

# Each agent becomes one environment of an SB3 vector. PPO ignores the masks, which is safe: an
# airline that accepts without being asked has simply passed.
env = airlines_v0.parallel_env(SCENARIO, initiative="controller")
vector = supersuit.pettingzoo_env_to_vec_env_v1(env)
vector = supersuit.concat_vec_envs_v1(vector, 4, base_class="stable_baselines3")
model = PPO("MlpPolicy", vector, n_steps=64, batch_size=576, n_epochs=4, gamma=1.0)
model.learn(total_timesteps=16_000)


def chances(seen):
    """The chance of accepting, for each airline that is asked."""
    with torch.no_grad():
        return model.policy.get_distribution(torch.tensor(seen.flat)).distribution.probs[:, 1:]


learned = airlines_v0.AirlinePolicy(chances, initiative="controller")
for name, airlines in {"learned": learned, "never": airlines_v0.never}.items():
    measures = summarise(evaluate(SCENARIO, "payoff", 200, flights=airlines))
    accepted, delay = measures["acceptance_rate"].mean, measures["excess_delay_minutes"].mean
    print(f"{name}: {accepted:.0%} of offers accepted, {delay:,.0f} minutes of excess delay")
