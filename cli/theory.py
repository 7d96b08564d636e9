"""`pathfinder theory`: the paper's closed forms."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from .common import Json, print_json, print_table

app = typer.Typer(
    help="Work out the paper's closed forms.",
    epilog="Example: pathfinder theory chain --p-good 0.9",
    no_args_is_help=True,
    rich_markup_mode=None,
)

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

        message, flags = re.subn(r"^(\w+) =", lambda m: "--" + m[1].replace("_", "-"), str(error))
        raise InputError(message if flags else origin + message) from None


@app.command(epilog="Example: pathfinder theory chain --p-good 0.1 --p-accept 0.81")
def chain(
    p_good: Annotated[float, typer.Option(help="The chance of good weather in a step.")] = 0.5,
    p_accept: Annotated[float, typer.Option(help="The chance that a flight accepts.")] = 0.81,
    p_success: Annotated[float, typer.Option(help="The chance that it opens the gate.")] = 0.87,
    json: Json = False,
) -> None:
    """The four-state chain's matrix, steady state and mean time to reopen."""
    from .. import theory
    from ..theory.chain import STATES

    chances = p_good, p_accept, p_success
    with as_input_errors():
        shares, matrix = theory.steady_state(*chances), theory.transition_matrix(*chances)
    unique, steps = theory.has_unique_steady_state(*chances), theory.mean_steps_to_reopen(*chances)
    if json:
        print_json(
            {
                "states": STATES,
                "steady_state": shares,
                "unique": unique,
                "mean_steps_to_reopen": steps,
                "transition_matrix": matrix,
            }
        )
        return
    print_table(
        ["state", "steady state", *(f"to {state}" for state in STATES)],
        (
            [state, f"{share:.6f}", *(f"{chance:.4g}" for chance in row)]
            for state, share, row in zip(STATES, shares, matrix, strict=True)
        ),
    )
    if math.isfinite(steps):
        print(f"\nA closed gate reopens after {steps:.6g} steps on average.")
    else:
        print("\nA closed gate never reopens.")
    if not unique:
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
        worst_case, tipping = model.worst_case(alpha), model.tipping_point(delta)
    fewest = model.fewest_candidates(alpha, delta)
    measures: dict[str, tuple[str, Any]] = {
        "worst_case": ("W, the chance that all decline", worst_case),
        "p_reject": ("the chance that one declines", model.p_reject(alpha)),
        "tipping_point": ("alpha*, the tipping point", tipping),
        "tipping_formula": ("the paper's formula for alpha*", model.tipping_formula(delta)),
        "worst_case_slope": ("dW/dtheta", model.worst_case_slope(alpha)),
        "tipping_point_slope": ("d(alpha*)/dtheta", model.tipping_point_slope(delta)),
        "fixed_rejection_rate": ("R that fulfils itself", model.fixed_rejection_rate(alpha)),
        "fewest_candidates": (
            "fewest candidates for W < delta",
            int(fewest) if math.isfinite(fewest) else fewest,
        ),
    }
    tips = "no_mix" if tipping > 1 else "some_mixes" if tipping > 0 else "every_mix"
    if json:
        print_json({key: value for key, (_, value) in measures.items()} | {"tips": tips})
        return
    rows = ([name, f"{v:.6g}" if math.isfinite(v) else "none"] for name, v in measures.values())
    print_table(["measure", "value"], rows)
    print("\n" + _TIPPING[tips].format(delta=delta, tipping_point=tipping))
