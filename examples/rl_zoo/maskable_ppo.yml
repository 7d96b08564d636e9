# Settings for sb3-contrib's MaskablePPO, in the RL Zoo's format. They were chosen on training days.
Pathfinder/N90Severe-v1: &severe
  policy: MlpPolicy
  n_envs: 32
  n_timesteps: 1000000
  n_steps: 128
  batch_size: 512
  n_epochs: 4
  learning_rate: 0.001
  ent_coef: 0.003
  gamma: 0.99 # Do not go much lower: an offer's risk comes at once, and its gain comes late.
# The same settings, not tuned again. Pass --eval-env-kwargs "split:'test'" to evaluate on test days.
Pathfinder/N90-v2: *severe
Pathfinder/N90Credits-v1:
  <<: *severe
  n_timesteps: 2000000
