"""All that uses torch and Stable-Baselines3: adapters, training and saved weights."""

from .controller.runs import TrainedPolicy
from .controller.training import train
from .controller.vec_env import PathfinderVecEnv
from .flights.runs import LearnedFlights, load_flights
from .flights.training import train_flights
from .flights.vec_env import FlightVecEnv

__all__ = [
    "FlightVecEnv",
    "LearnedFlights",
    "PathfinderVecEnv",
    "TrainedPolicy",
    "load_flights",
    "train",
    "train_flights",
]
