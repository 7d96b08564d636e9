"""Train the controller with TorchRL: PPO with the action mask, which TorchRL reads from the info.

It needs `pip install torchrl`. The default run is short, to show the parts, and learns little.
Usage: python controller_torchrl.py [ITERATIONS]
"""

import sys

import torch
from tensordict import TensorDict
from tensordict.nn import TensorDictModule
from torchrl.data import Binary
from torchrl.envs import DTypeCastTransform, GymEnv, check_env_specs, default_info_dict_reader
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

from pathfinder_gym.experiments import compare

ID = "Pathfinder/N90Severe-v1"
iterations = int(sys.argv[1]) if len(sys.argv) > 1 else 4

torch.manual_seed(0)
env = GymEnv(ID, categorical_action_encoding=True, reward="shaped")
inputs, actions = env.observation_spec["observation"].shape[0], int(env.action_spec.n)
mask_spec = {"action_mask": Binary(actions, dtype=torch.int8)}
env.set_info_dict_reader(default_info_dict_reader(["action_mask"], spec=mask_spec))
env = env.append_transform(DTypeCastTransform(torch.int8, torch.bool, in_keys=["action_mask"]))
check_env_specs(env)
env.set_seed(0)


def network(outputs, name):
    return TensorDictModule(MLP(inputs, outputs, num_cells=[64, 64]), ["observation"], [name])


scores = network(actions, "logits")
actor = ProbabilisticActor(
    scores,
    in_keys={"logits": "logits", "mask": "action_mask"},
    distribution_class=MaskedCategorical,
    return_log_prob=True,
)
loss = ClipPPOLoss(actor, network(1, "state_value"), normalize_advantage=True)
loss.make_value_estimator(ValueEstimators.GAE, gamma=1.0, lmbda=0.8)
optimiser = torch.optim.Adam(loss.parameters(), lr=1e-3)

for _ in range(iterations):
    with torch.no_grad():
        steps = env.rollout(256, actor, break_when_any_done=False)
        loss.value_estimator(steps, params=loss.critic_network_params)
    for _ in range(4):
        losses = loss(steps)
        optimiser.zero_grad()
        (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
        optimiser.step()


@torch.no_grad()
def learned(seen):
    """The likeliest action that the mask allows."""
    logits = scores(TensorDict(observation=torch.tensor(seen.flat)))["logits"]
    return logits.masked_fill(~torch.tensor(seen.action_mask), -torch.inf).argmax(-1).numpy()


print(compare(ID, [learned], episodes=200)["finding"])
