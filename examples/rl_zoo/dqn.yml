# Settings for SB3's DQN, in the RL Zoo's format. It ignores action masks, so it gets the wrapper.
Pathfinder/N90Severe-v1: &severe
  env_wrapper: pathfinder_gym.envs.OneGateAtATime
  env_kwargs: { reward: shaped }
  policy: MlpPolicy
  n_envs: 16
  n_timesteps: 200000
  buffer_size: 100000
  batch_size: 256
  train_freq: 4
  learning_rate: 0.0005
  learning_starts: 5000
  target_update_interval: 10000
  exploration_fraction: 0.5
  exploration_final_eps: 0.1
  gamma: 0.8 # The shaped reward pays at once, so a short horizon is enough.
# The same settings, not tuned again. Pass --eval-env-kwargs "split:'test'" to evaluate on test days.
Pathfinder/N90-v2: *severe
