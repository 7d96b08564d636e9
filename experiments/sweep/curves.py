"""What changes along a sweep's swept axis: curves, paired differences, and those in words."""

from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import MaxNLocator

from ...common.measures import heading, measure_text
from ...common.numbers import interval_parts, number_text
from ...common.plots import draw_points, legend_below, line_style, literal, new_figure
from ..populations import split_number
from ..report.page import Plot, Section, Table
from ..report.wording import change_text
from .grid import axis_values, shown
from .results import Row, beside

_MOST_CURVES, _MOST_NAMES, _MOST_POLICIES = 8, 12, 3
_PANELS = {"complete_rejections": "complete_rejections", "excess_delay_minutes": "delay_minutes"}
_STYLES = {"delay_minutes": "+,.0f"} | dict.fromkeys(
    ("complete_rejections", "unfilled_rounds", "failures"), "+.3f"
)


def _curves(rows: Sequence[Row], swept: str | None) -> dict[tuple[str, ...], dict[str, list[Row]]]:
    """For each scenario and value of the other axes, each policy's rows along the swept one."""
    curves: dict[tuple[str, ...], dict[str, list[Row]]] = {}
    for row in rows if swept else ():
        curves.setdefault(beside(row, swept), {}).setdefault(row["policy"], []).append(row)
    return curves


def _value(row: Row, swept: Any) -> str:
    return shown(axis_values(row)[swept])


def _numbers(values: list[Any], swept: str) -> tuple[list[float] | None, str]:
    """The values as numbers, if they are, and the axis's label."""
    if swept == "flights":
        words, numbers = zip(*map(split_number, values), strict=True)
        if len(set(words)) == 1 and None not in numbers:
            return list(numbers), f"the number in {words[0]}=..."
    return values if all(type(each) in (int, float) for each in values) else None, swept


def _figure(policies: dict[str, list[Row]], swept: str, order: list[str]) -> Any:
    values = {_value(r, swept): axis_values(r)[swept] for own in policies.values() for r in own}
    numbers, label = _numbers(list(values.values()), swept)
    if numbers is None and len(values) > _MOST_NAMES:
        return None
    place = dict(zip(values, numbers or range(len(values)), strict=True))
    figure, panels = new_figure(2, 2, (7.6, 5.8 + 0.6 * (numbers is None)), sharex=True)
    marks = []
    for policy, own in policies.items():
        series, own = order.index(policy), sorted(own, key=lambda row: place[_value(row, swept)])
        style, xs = line_style(series) | {"markersize": 5}, [place[_value(r, swept)] for r in own]
        for (above, below), (key, paired) in zip(panels.T, _PANELS.items(), strict=True):
            mark = draw_points(above, xs, [row["measures"][key] for row in own], series, **style)
            changes = [row.get("vs_first", {}).get(paired) for row in own]
            draw_points(below, xs, changes, series, **style)
        marks.append(mark[0])
    for (above, below), key in zip(panels.T, _PANELS, strict=True):
        above.set_ylabel(heading(key))
        below.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        below.set(xlabel=literal(label, 44), ylabel=f"change in {heading(_PANELS[key])}")
        if numbers is None:
            names = [literal(name, 22) for name in values]
            below.set_xticks(range(len(names)), names, rotation=30, ha="right")
        else:
            below.xaxis.set_major_locator(MaxNLocator(6))
    # The space keeps Matplotlib from hiding a name that starts with an underscore.
    legend_below(figure, marks, [f" {literal(policy, 30)}" for policy in policies])
    return figure


def plots(rows: Sequence[Row], swept: str | None) -> list[Plot]:
    """Complete rejections and delay over the swept value, for the first few of the other values."""
    order, found = list(dict.fromkeys(row["policy"] for row in rows)), []
    for number, (where, policies) in enumerate([*_curves(rows, swept).items()][:_MOST_CURVES], 1):
        if figure := _figure(policies, str(swept), order):
            first = _value(next(iter(policies.values()))[0], swept)
            caption = (
                f"Complete rejections and excess delay in an episode of {', '.join(where)}, with "
                f"95% intervals. The lower panels show each policy's change in complete rejections "
                f"and in delay from {swept} = {first}, on the same episodes."
            )
            found.append(Plot(f"curves-{number}", figure, caption))
    return found


def findings(rows: Sequence[Row], swept: str | None) -> list[str]:
    """From the first value to the furthest or last, for the first curve's first few policies."""
    sentences = []
    for where, policies in [*_curves(rows, swept).items()][:1]:
        whole = [
            (name, own) for name, own in policies.items() if own[1:] and own[0].get("vs_first")
        ]
        for name, own in whole[:_MOST_POLICIES]:
            numbers, _ = _numbers([axis_values(row)[str(swept)] for row in own], str(swept))
            away = [abs(each - numbers[0]) for each in numbers] if numbers else range(len(own))
            first, last = own[0], own[1 + list(away[1:]).index(max(away[1:]))]
            counts = (
                interval_parts(r["measures"]["complete_rejections"])[0] for r in (first, last)
            )
            before, after = (measure_text("complete_rejections", count) for count in counts)
            rejections, delay = (last["vs_first"][key] for key in _PANELS.values())
            sentences.append(
                f'Under "{name}", going from {_value(first, swept)} to {_value(last, swept)} '
                f"{change_text(rejections, 'complete rejections', 'an episode')} (from {before} to "
                f"{after}), and {change_text(delay, 'delay', 'minutes')}."
            )
        sentences[:0] = [f"This sweep varies {swept} on {', '.join(where)}."] if sentences else []
    return sentences


def differences(rows: Sequence[Row], swept: str | None) -> list[Section]:
    """The paired differences as a table, or nothing if no axis is swept."""
    lines: list[list[str]] = []
    for where, policies in _curves(rows, swept).items():
        lines.append([", ".join(where)])
        lines += [
            [name, _value(row, swept)]
            + [number_text(row["vs_first"][key], style, "\n") for key, style in _STYLES.items()]
            for name, own in policies.items()
            for row in own[1:]
            if row.get("vs_first")
        ]
    text = (
        f"Each figure is a policy's change from the first value of {swept}, in an episode. Both "
        "sides play the same episodes, so the intervals are narrower than those of the figures "
        "themselves."
    )
    table = Table("Paired differences", ["policy", str(swept), *map(heading, _STYLES)], lines)
    return [Section("Paired differences", [text], tables=[table])] if lines else []
