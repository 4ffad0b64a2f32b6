"""Charts of many shapes, drawn from a seed."""

import numpy as np

from engine.render.charts.chart import MARKERS, Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS

WORDS = ["lattice", "SPDE", "ζ = 0.6", "D = 3×10⁻⁶", "the same species", "exponent 0.501 ± 0.004", "μ_H", "$5"]


def random_axis(generator, log):
    """With a span from tiny to huge, which may be a sliver far from zero."""
    if log:
        low = 10 ** generator.uniform(-12, 4)
        return Axis("quantity (unit)", (low, low * 10 ** (10 ** generator.uniform(-1.5, 1.1))), log=True)
    width = 10 ** generator.uniform(-8, 8)
    low = width * generator.choice([0, -0.4, 3.3, -2000, 1e5])
    return Axis("a rather long label of an axis (box widths)", (low, low + width))


def random_chart(seed):
    generator = np.random.default_rng(seed)
    x_axis, y_axis = (random_axis(generator, generator.random() < 0.35) for _ in range(2))

    def at_shares(axis, shares):
        low, high = axis.span
        return low * (high / low) ** shares if axis.log else low + (high - low) * shares

    curves = []
    for index in range(generator.choice([2, 2, 3, 4, 7, 12])):
        has_points = generator.random() < 0.4
        shares = np.linspace(0.02, 0.98, generator.integers(2, 7) if has_points else 300)
        swing = generator.uniform(0, 0.35) * np.cos(generator.uniform(0, 30) * shares)
        heights = generator.uniform(0.1, 0.6) + swing * np.exp(-generator.uniform(0, 5) * shares)
        more = {}
        if has_points:
            more = {"marker": MARKERS[index % 7], "y_interval": at_shares(y_axis, heights[:, None] + [-0.1, 0.2])}
            more["is_lower_bound"] = generator.random(len(shares)) < 0.3
        name = ", ".join([f"run {index}", *generator.choice(WORDS, generator.choice([0, 0, 1, 5]))])
        curves.append(
            Curve(name, at_shares(x_axis, shares), at_shares(y_axis, heights), RUN_COLOURS[index % 4], **more)
        )
    footnote = generator.choice(["", "Bars: 95 % confidence interval of the mean over the runs (Student). " * 2])
    return Chart("A title " * generator.integers(0, 9), x_axis, y_axis, tuple(curves), footnote=str(footnote))
