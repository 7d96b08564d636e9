"""Training and saved weights. Names load on first use, because only training needs torch."""

from typing import TYPE_CHECKING

from ..common.lazy import lazy_names

if TYPE_CHECKING:
    from .airlines.runs import LearnedAirlines, load_airlines
    from .airlines.training import train_airlines
    from .airlines.turns import train_in_turns
    from .controller.runs import TrainedPolicy
    from .controller.training import train
    from .controller.vec_env import PathfinderVecEnv
    from .flights.runs import LearnedFlights, load_flights
    from .flights.training import train_flights
    from .flights.vec_env import FlightVecEnv

_MODULES = {
    "FlightVecEnv": ".flights.vec_env",
    "LearnedAirlines": ".airlines.runs",
    "LearnedFlights": ".flights.runs",
    "PathfinderVecEnv": ".controller.vec_env",
    "TrainedPolicy": ".controller.runs",
    "load_airlines": ".airlines.runs",
    "load_flights": ".flights.runs",
    "train": ".controller.training",
    "train_airlines": ".airlines.training",
    "train_flights": ".flights.training",
    "train_in_turns": ".airlines.turns",
}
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
__getattr__ = lazy_names(__name__, _MODULES)
