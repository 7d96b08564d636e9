"""All that uses torch and Stable-Baselines3: adapters, training and saved weights."""

from ._flight_runs import LearnedFlights, load_flights
from ._flight_training import train_flights
from ._flight_vec_env import FlightVecEnv
from ._runs import TrainedPolicy
from ._training import train
from ._vec_env import PathfinderVecEnv

__all__ = [
    "FlightVecEnv",
    "LearnedFlights",
    "PathfinderVecEnv",
    "TrainedPolicy",
    "load_flights",
    "train",
    "train_flights",
]
