"""What changes along a sweep's swept axis: curves, paired differences, and those in words."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.measures import heading, measure_text
from ...common.numbers import number_text
from ...common.plots import draw_points, legend_below, line_style, literal, new_figure
from ...envs.adapter.flights import split_number
from ..report.page import Plot, Section, Table
from ..report.wording import change_text
from .grid import axis_values, shown
from .results import Row, curve_of

Curve = dict[str, list[Row]]  # each policy's rows along the swept axis
_MOST_CURVES = 8
_MOST_NAMES = 12  # on an axis whose values are not numbers
_MOST_POLICIES = 3  # in the finding
# The measure of each upper panel, and the measure whose change is drawn below it.
_PANELS = {"complete_rejections": "complete_rejections", "excess_delay_minutes": "delay_minutes"}
_STYLES = {
    "delay_minutes": "+,.0f",
    "complete_rejections": "+.3f",
    "unfilled_rounds": "+.3f",
    "failures": "+.3f",
}


def _curves(rows: Sequence[Row], swept: str) -> dict[tuple[str, ...], Curve]:
    """A curve for each scenario and value of the other axes."""
    curves: dict[tuple[str, ...], Curve] = {}
    for row in rows:
        curve = curves.setdefault(curve_of(row, swept), {})
        curve.setdefault(row["policy"], []).append(row)
    return curves


def _value(row: Row, swept: str) -> str:
    return shown(axis_values(row)[swept])


def _numbers(values: list[Any], swept: str) -> tuple[list[float] | None, str]:
    """The values as numbers, if they are, and the axis's label."""
    if swept == "flights":
        words, numbers = zip(*map(split_number, values), strict=True)
        if len(set(words)) == 1 and None not in numbers:
            return list(numbers), f"the number in {words[0]}=..."
    if all(type(each) in (int, float) for each in values):
        return values, swept
    return None, swept


def _figure(curve: Curve, swept: str, all_policies: list[str]) -> Figure | None:
    """It is None if the axis has more names than fit."""
    values = {_value(row, swept): axis_values(row)[swept] for own in curve.values() for row in own}
    numbers, label = _numbers(list(values.values()), swept)
    if numbers is None and len(values) > _MOST_NAMES:
        return None
    place = dict(zip(values, numbers or range(len(values)), strict=True))
    height = 5.8
    if numbers is None:
        height += 0.6  # for the slanted names
    figure, panels = new_figure(2, 2, (7.6, height), sharex=True)
    marks = []
    for policy, own in curve.items():
        series = all_policies.index(policy)
        style = line_style(series) | {"markersize": 5}
        rows = sorted(own, key=lambda row: place[_value(row, swept)])
        xs = [place[_value(row, swept)] for row in rows]
        for (above, below), (key, paired) in zip(panels.T, _PANELS.items(), strict=True):
            mark = draw_points(above, xs, [row["measures"][key] for row in rows], series, **style)
            changes = [row.get("vs_first", {}).get(paired) for row in rows]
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
    legend_below(figure, marks, [f" {literal(policy, 30)}" for policy in curve])
    return figure


def plots(rows: Sequence[Row], swept: str | None) -> list[Plot]:
    """Complete rejections and delay over the swept value, for the first few of the other values."""
    if swept is None:
        return []
    all_policies = list(dict.fromkeys(row["policy"] for row in rows))
    drawn = list(_curves(rows, swept).items())[:_MOST_CURVES]
    found = []
    for number, (where, curve) in enumerate(drawn, 1):
        figure = _figure(curve, swept, all_policies)
        if figure is None:
            continue
        first_policy = next(iter(curve.values()))
        caption = (
            f"Complete rejections and excess delay in an episode of {', '.join(where)}, with "
            "95% intervals. The lower panels show each policy's change in complete rejections "
            f"and in delay from {swept} = {_value(first_policy[0], swept)}, on the same episodes."
        )
        found.append(Plot(f"curves-{number}", figure, caption))
    return found


def findings(rows: Sequence[Row], swept: str | None) -> list[str]:
    """What the swept value does, for the first few policies of the first curve."""
    if swept is None or not rows:
        return []
    where, curve = next(iter(_curves(rows, swept).items()))
    paired = [own for own in curve.values() if len(own) > 1 and own[0].get("vs_first")]
    if not paired:
        return []
    changes = [_change(own[0], _furthest(own, swept), swept) for own in paired[:_MOST_POLICIES]]
    return [f"This sweep varies {swept} on {', '.join(where)}.", *changes]


def _furthest(rows: list[Row], swept: str) -> Row:
    """The row whose value is furthest from the first row's. Among names, it is the last."""
    numbers, _ = _numbers([axis_values(row)[swept] for row in rows], swept)
    if numbers is None:
        return rows[-1]
    return rows[max(range(1, len(rows)), key=lambda i: abs(numbers[i] - numbers[0]))]


def _change(first: Row, last: Row, swept: str) -> str:
    before = measure_text("complete_rejections", first["measures"]["complete_rejections"]["mean"])
    after = measure_text("complete_rejections", last["measures"]["complete_rejections"]["mean"])
    rejections = last["vs_first"]["complete_rejections"]
    delay = last["vs_first"]["delay_minutes"]
    text = (
        f'Under "{first["policy"]}", going from {_value(first, swept)} to {_value(last, swept)} '
        f"{change_text(rejections, 'complete rejections', 'an episode')} (from {before} to "
        f"{after}), and {change_text(delay, 'delay', 'minutes')}."
    )
    net = last["vs_first"].get("net_delay_minutes")
    if net is not None and net != delay:
        text += (
            f" With the credits that were paid added, it {change_text(net, 'delay', 'minutes')}."
        )
    return text


def differences(rows: Sequence[Row], swept: str | None) -> list[Section]:
    """The paired differences as a table, or nothing if no axis is swept."""
    if swept is None or not rows:
        return []
    lines: list[list[str]] = []
    for where, curve in _curves(rows, swept).items():
        lines.append([", ".join(where)])
        for name, own in curve.items():
            for row in own[1:]:
                changes = row.get("vs_first")
                if changes:
                    cells = [number_text(changes[key], _STYLES[key], "\n") for key in _STYLES]
                    lines.append([name, _value(row, swept), *cells])
    text = (
        f"Each figure is a policy's change from the first value of {swept}, in an episode. Both "
        "sides play the same episodes, so the intervals are narrower than those of the figures "
        "themselves."
    )
    table = Table("Paired differences", ["policy", swept, *map(heading, _STYLES)], lines)
    return [Section("Paired differences", [text], tables=[table])]
