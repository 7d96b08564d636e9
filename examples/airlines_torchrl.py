"""Train dispatchers with TorchRL: PPO with action masks, and a critic that sees all the airlines.

It needs `pip install torchrl`. The run is short, to show the parts; `pathfinder train-airlines`
learns far more in the same time.
"""

import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import PettingZooWrapper, check_env_specs
from torchrl.modules import MaskedCategorical, MultiAgentMLP, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

from pathfinder_gym.envs import airlines_v0

torch.manual_seed(0)
airlines = airlines_v0.parallel_env("n90-severe-v1", initiative="dispatcher")
env = PettingZooWrapper(airlines, categorical_actions=True, seed=0)
check_env_specs(env)


def key(name):
    """TorchRL groups the agents airline_0, airline_1, ... under "airline"."""
    return "airline", name


def network(outputs, name, centralised):
    inputs = airlines.observation_space("airline_0").shape[0]
    shape = {"n_agents": airlines.max_num_agents, "depth": 2, "num_cells": 32}
    layers = MultiAgentMLP(inputs, outputs, centralized=centralised, share_params=True, **shape)
    return TensorDictModule(layers, [key("observation")], [key(name)])


actor = ProbabilisticActor(
    network(int(airlines.action_space("airline_0").n), "logits", centralised=False),
    in_keys={"logits": key("logits"), "mask": key("action_mask")},
    out_keys=[key("action")],
    distribution_class=MaskedCategorical,
    return_log_prob=True,
)
critic = network(1, "value", centralised=True)
loss = ClipPPOLoss(actor, critic, normalize_advantage=True, normalize_advantage_exclude_dims=(-2,))
loss.set_keys(**{name: key(name) for name in ("reward", "action", "value", "done", "terminated")})
loss.make_value_estimator(ValueEstimators.GAE, gamma=1.0, lmbda=0.95)
optimiser = torch.optim.Adam(loss.parameters(), lr=3e-4)

for iteration in range(4):
    with torch.no_grad():
        steps = env.rollout(128, actor, break_when_any_done=False)
        loss.value_estimator(steps, params=loss.critic_network_params)
    for _ in range(4):
        losses = loss(steps)
        optimiser.zero_grad()
        (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
        optimiser.step()
    choosing = steps[key("action_mask")][..., 1:].any(-1)
    volunteered = (steps[key("action")][choosing] > 0).float().mean()
    print(f"iteration {iteration}: airlines volunteered in {volunteered:.0%} of their decisions")
