"""All that uses torch and Stable-Baselines3: adapters, training and saved weights."""

from .airlines.runs import LearnedAirlines, load_airlines
from .airlines.training import train_airlines
from .airlines.turns import train_in_turns
from .controller.runs import TrainedPolicy
from .controller.training import train
from .controller.vec_env import PathfinderVecEnv
from .flights.runs import LearnedFlights, load_flights
from .flights.training import train_flights
from .flights.vec_env import FlightVecEnv

__all__ = [
    "FlightVecEnv",
    "LearnedAirlines",
    "LearnedFlights",
    "PathfinderVecEnv",
    "TrainedPolicy",
    "load_airlines",
    "load_flights",
    "train",
    "train_airlines",
    "train_flights",
    "train_in_turns",
]
