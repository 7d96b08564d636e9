"""`pathfinder theory`: the paper's closed forms."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from .common import Json, print_json, print_table
from .groups import Grouped

app = typer.Typer(
    cls=Grouped,
    help="Work out the paper's closed forms.",
    epilog="Example: pathfinder theory chain --p-good 0.9",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_MEANINGS = {
    "worst_case": "W, the chance that all decline",
    "p_reject": "the chance that one declines",
    "tipping_point": "alpha*, the tipping point",
    "tipping_formula": "the paper's formula for alpha*",
    "worst_case_slope": "dW/dtheta",
    "tipping_point_slope": "d(alpha*)/dtheta",
    "fixed_rejection_rate": "R that fulfils itself",
    "fewest_candidates": "fewest candidates for W < delta",
}
_TIPPING = {
    "no_mix": "No mix tips the system: W stays under {delta:g} even if all flights are rejective.",
    "every_mix": "Every mix tips the system: W reaches {delta:g} even if no flight is rejective.",
    "some_mixes": "W reaches {delta:g} once a share of {tipping_point:.6g} is rejective.",
}


@contextmanager
def as_input_errors(origin: str = "") -> Iterator[None]:
    """Report `theory`'s refusal of an argument as bad input, under the name of its flag."""
    try:
        yield
    except ValueError as error:
        from ..common.errors import InputError

        message = str(error)
        argument = re.match(r"(\w+) =", message)  # as in "p_good = 2 is not usable"
        if not argument:
            raise InputError(origin + message) from None
        flag = "--" + argument[1].replace("_", "-")
        raise InputError(flag + message[argument.end() :]) from None


@app.command(epilog="Example: pathfinder theory chain --p-good 0.1 --p-accept 0.81")
def chain(
    p_good: Annotated[float, typer.Option(help="The chance of good weather in a step.")] = 0.5,
    p_accept: Annotated[float, typer.Option(help="The chance that a flight accepts.")] = 0.81,
    p_success: Annotated[float, typer.Option(help="The chance that it opens the gate.")] = 0.87,
    json: Json = False,
) -> None:
    """The four-state chain's matrix, steady state and mean time to reopen."""
    from ..theory.summaries import chain_summary

    with as_input_errors():
        result = chain_summary(p_good, p_accept, p_success)
    if json:
        print_json(result)
        return
    states = result["states"]
    shares = result["steady_state"]
    matrix = result["transition_matrix"]
    steps = result["mean_steps_to_reopen"]
    print_table(
        ["state", "steady state", *(f"to {state}" for state in states)],
        (
            [state, f"{share:.6f}", *(f"{chance:.4g}" for chance in row)]
            for state, share, row in zip(states, shares, matrix, strict=True)
        ),
    )
    if math.isfinite(steps):
        print(f"\nA closed gate reopens after {steps:.6g} steps on average.")
    else:
        print("\nA closed gate never reopens.")
    if not result["unique"]:
        print("There is no unique steady state; this is the one that a closed gate reaches.")


@app.command(epilog="Example: pathfinder theory rejection --alpha 0.9 --theta 1 --delta 0.1")
def rejection(
    alpha: Annotated[float, typer.Option(help="The share of rejective flights.")] = 0.5,
    n: Annotated[int, typer.Option(help="The number of candidates.")] = 10,
    utility: Annotated[float, typer.Option(help="U is plus or minus this, by group.")] = 2.0,
    beta: Annotated[float, typer.Option(help="Flights' sensitivity to utility.")] = 1.0,
    selfishness: Annotated[float, typer.Option(help="S, from 0 (selfless) to 1.")] = 1.0,
    gamma: Annotated[float, typer.Option(help="Selfless flights' concern for the system.")] = 2.5,
    rejection_rate: Annotated[float, typer.Option(help="R, as flights estimate it.")] = 0.5,
    noise: Annotated[str, typer.Option(help="gaussian or rademacher.")] = "gaussian",
    theta: Annotated[float, typer.Option(help="The size of the noise that flights share.")] = 0.0,
    delta: Annotated[float, typer.Option(help="The W at which the system tips.")] = 0.1,
    json: Json = False,
) -> None:
    """The chance W that all candidates decline, and the mix at which it reaches delta."""
    from ..theory import RejectionModel
    from ..theory.summaries import rejection_summary

    with as_input_errors():
        model = RejectionModel(
            n=n,
            utility=utility,
            beta=beta,
            selfishness=selfishness,
            gamma=gamma,
            rejection_rate=rejection_rate,
            noise=noise,
            theta=theta,
        )
        result = rejection_summary(model, alpha, delta)
    if json:
        print_json(result)
        return
    values = (f"{result[key]:.6g}" if math.isfinite(result[key]) else "none" for key in _MEANINGS)
    print_table(["measure", "value"], zip(_MEANINGS.values(), values, strict=True))
    print("\n" + _TIPPING[result["tips"]].format(delta=delta, **result))
