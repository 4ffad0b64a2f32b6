"""Other food webs: what is published of them, and what a separate implementation gave (the "reference")."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.experiments.papers.findings import Finding, Value, claim, compare, extra, listed
from engine.experiments.papers.lab import Batch, Bench, Protocol, evenly, square
from engine.experiments.papers.plates import Picture, Plate, points
from engine.experiments.papers.rmf_dimensions import borders
from engine.models.snapshot import Snapshot
from engine.render.charts.chart import Axis, Chart, Curve
from engine.render.charts.compared import RUN_COLOURS
from engine.render.field.look import PALETTES, palette_for
from engine.render.pictures.still import still
from engine.render.pictures.style import Style


def _sampling(times: Sequence[float], sample: Callable[[Snapshot], np.ndarray] = Snapshot.populations) -> Protocol:
    return Protocol((times[-1],), (), kept=(times[-1],), sampled=tuple(times), sample=sample)


def _samples(batch: Batch) -> np.ndarray:
    """(run, time, ...)"""
    return np.array([run.samples for run in batch.histories])


def _over_runs(table: np.ndarray) -> list[Value]:
    return [Value.of(column) for column in table.T]


def _picture(title: str, batch: Batch) -> Picture:
    state = batch.state()
    return Picture(title, np.array(still([state], Style(), (2 * state.scenario.space.width,) * 2)))


def _against_reference(what: str, printed: str, ours: Value) -> Finding:
    return compare(what, float(printed), 0.5 * 10.0 ** -len(printed.partition(".")[2]), ours, f"reference {printed}")


def _crossing(x: Sequence[float], y: np.ndarray) -> float:
    """Where y first rises through 0, on the straight line between two points."""
    for at in np.flatnonzero((y[:-1] < 0) & (y[1:] >= 0)):
        return float(np.interp(0, y[at : at + 2], np.array(x)[at : at + 2]))
    return math.nan


def contact_process(bench: Bench) -> Plate:
    rates, times = (3.2, 3.25, 3.29785, 3.35, 3.4), (10, 20, 50, 100, 200, 500, 1000, 2000)
    line, repeats = {"space.shape": bench.pick(50_000, 4000)}, bench.pick(6, 2)
    batches = [
        bench.run("contact-process", line | {"rates.reproduction": each}, _sampling(times), repeats) for each in rates
    ]
    densities = np.array([_samples(batch)[..., 0] for batch in batches])
    with np.errstate(divide="ignore", invalid="ignore"):
        bends = np.log(densities[..., [times.index(time) for time in (20, 200, 2000)]]) @ [1, -2, 1]
    critical = Value.of([_crossing(rates, run) for run in bends.T])
    findings = [compare("λ_c, where the density is a power law through t = 20, 200 and 2000", 3.29785, 5e-6, critical)]
    for at, printed in ((0, ("0.25", "0.07")), (2, ("0.32", "0.24")), (4, ("0.39", "0.37"))):
        for time, each in zip((100, 1000), printed, strict=True):
            ours = Value.of(densities[at, :, times.index(time)])
            findings.append(_against_reference(f"density at λ = {rates[at]:g}, t = {time}", each, ours))
    curves = tuple(
        points(f"λ = {rate:g}", times, _over_runs(each), colour)
        for rate, each, colour in zip(rates, densities, PALETTES["safe"].lines, strict=False)
    )
    chart = Chart("The contact process", Axis("time t", log=True), Axis("density", log=True), curves)
    return Plate("One species on a full ring, with death 1 and reproduction λ. Nobody moves.", [[chart]], findings)


def coarsening(bench: Bench) -> Plate:
    counts, times = (3, 4, 5), (1, 3, 10, 30, 100, 300, 1000)
    line, counting = {"space.shape": bench.pick(400_000, 20_000)}, _sampling(times, sample=borders)
    batches = [
        bench.run("ring-on-a-line", line | {"species.count": each}, counting, bench.pick(6, 2)) for each in counts
    ]
    widths = [1 / _samples(batch) for batch in batches]
    three, four, five = (Value.of(np.log10(each[:, -1] / each[:, times.index(100)])) for each in widths)
    findings = [
        compare("exponent of the domains' growth from t = 100 to 1000, three species", 3 / 4, 0, three, "3/4"),
        _against_reference("the same", "0.78", three),
        compare("four species", 1 / 3, 0, four, "1/3"),
        claim("five species: the exponent is below 0.01", "frozen", five, five.mean < 0.01),
    ]
    curves = tuple(
        points(f"{count} species", times, _over_runs(each), colour)
        for count, each, colour in zip(counts, widths, RUN_COLOURS, strict=False)
    )
    chart = Chart("Coarsening on a line", Axis("time t", log=True), Axis("sites in a domain", log=True), curves)
    return Plate("A full ring with replacement only. Nobody moves.", [[chart]], findings)


def _hostile_share(snapshot: Snapshot) -> np.ndarray:
    """Of all bonds in a full ring of four: those between an odd species and an even one."""
    odd = snapshot.state % 2
    return np.mean([odd != np.roll(odd, 1, axis) for axis in (0, 1)], keepdims=True).ravel()


def alliances(bench: Bench) -> Plate:
    chances, end = (0.015, 0.021, 0.024, 0.027, 0.03, 0.033, 0.04), bench.pick(10_000, 1000)
    watching, box = _sampling((end // 2, end), sample=_hostile_share), square(bench.pick(200, 100))
    batches = [
        bench.run("alliances", box | {"mobility.exchange": each / 4}, watching, bench.pick(6, 2)) for each in chances
    ]
    shares = np.array([_samples(batch)[..., 0] for batch in batches])
    critical = Value.of([_crossing(chances, run[0] / 2 - run) for run in shares[..., 1].T])
    change = Value.of(shares[-1, :, 1] - shares[-1, :, 0])
    findings = [
        compare(
            f"X_c, where the share of hostile bonds at t = {end:,} is half that at X = 0.015", 0.02662, 5e-6, critical
        ),
        _against_reference("that share at X = 0.015", "0.18", Value.of(shares[0, :, 1])),
        _against_reference("at X = 0.04", "0.03", Value.of(shares[-1, :, 1])),
        claim(f"at X = 0.04 it falls from t = {end // 2:,} on", "the alliances part", change, change.mean < 0),
    ]
    curve = points("hostile bonds", chances, _over_runs(shares[..., 1].T), RUN_COLOURS[0])
    chart = Chart("", Axis("chance of a swap X"), Axis("share of hostile bonds", (0, 0.2)), (curve,))
    return Plate(
        "A full ring of four with replacement 1. Neutral pairs swap at X/4 a bond.",
        [[_picture("X = 0.015", batches[0]), _picture("X = 0.04", batches[-1]), chart]],
        findings,
    )


def _empty_share(batch: Batch) -> Value:
    return Value.of(1 - _samples(batch).sum(axis=2).mean(axis=1))


def five_species(bench: Bench) -> Plate:
    published = {"10⁻⁷": (0.004, 0.0575, 0.0006, "0.0585"), "10⁻⁵": (0.4, 0.0845, 0.001, "0.0853")}
    box = square(200) | {"space.boundary": "closed", "start.shares": 0.2, "mobility.unit": "site"}
    watching = _sampling(bench.pick(evenly(1500, 3000, 61), evenly(150, 300, 16)))
    batches = {
        name: bench.run("lizard-spock", box | {"mobility.exchange": epsilon}, watching, bench.pick(8, 2))
        for name, (epsilon, *_) in published.items()
    }
    findings = []
    for name, (_, share, error, reference) in published.items():
        ours = _empty_share(batches[name])
        findings += [
            compare(f"empty share at M = {name}", share, error, ours, f"{share} ± {error}"),
            _against_reference("the same", reference, ours),
        ]
    return Plate(
        "Each kills the next two. 200² sites, closed, from a full start, with ε = 40,000 M.",
        [[_picture(f"M = {name}", batch) for name, batch in batches.items()]],
        findings,
    )


def colicin(bench: Bench) -> Plate:
    times = evenly(0, bench.pick(2000, 400), 201)
    box, repeats = {"space.walls": ""} | square(bench.pick(250, 125)), bench.pick(20, 3)
    dish, flask = (bench.run("colicin", box | {"space.mixing": each}, _sampling(times), repeats) for each in (0, 1))
    local, mixed = _samples(dish)[:, -1], _samples(flask)[:, -1]
    palette = palette_for(dish.scenario, "rgb")
    lasting, single = (local > 0).all(axis=1).sum(), (np.count_nonzero(mixed, axis=1) == 1).sum()
    wins = np.bincount(mixed.argmax(axis=1), minlength=3)
    findings = [
        claim("local: all three last, in most runs", "coexistence", f"{lasting} of {repeats}", lasting > repeats / 2),
        *(
            _against_reference(f"local: the {name} strain at t = {times[-1]:g}", printed, ours)
            for name, printed, ours in zip(palette.names, ("0.34", "0.10", "0.23"), _over_runs(local), strict=True)
        ),
        claim(
            "well mixed: one strain is left, in most runs",
            "no coexistence",
            f"{single} of {repeats}",
            single > repeats / 2,
        ),
        claim(
            "well mixed: the resistant strain wins most runs",
            "it wins",
            f"{wins[2]} of {repeats}",
            wins[2] > repeats / 2,
        ),
        extra(f"wins: {listed(palette.names)}", listed(wins.tolist())),
    ]

    def chart(title: str, batch: Batch) -> Chart:
        series = zip(palette.names, _samples(batch)[0].T, palette.lines, strict=True)
        curves = tuple(Curve(name, np.array(times), each, colour) for name, each, colour in series)
        return Chart(title, Axis("time t"), Axis("density", (0, 0.8)), curves, legend=True)

    return Plate(
        "A periodic lattice with Moore neighbours and no movement, from equal quarters. The curves are of one run.",
        [[_picture("Local", dish), chart("Local", dish), chart("Well mixed", flask)]],
        findings,
    )


def other_tools(bench: Bench) -> Plate:
    netlogo = bench.run("netlogo", {}, _sampling(evenly(200, bench.pick(2000, 400), 91)), bench.pick(8, 2))
    visualpde = bench.run("visualpde", {}, _sampling((bench.pick(1000, 200),)))
    # s* attracts only equal shares, which the DRDE's start would ripple. The SPDE's stay equal, with this little noise.
    alike = {"model.kind": "spde", "model.individuals": 1e18, "start.kind": "coexistence", "start.shares": 0.1}
    balance = bench.run("visualpde", alike | {"space.shape": 1}, _sampling((20,)))
    findings = [
        _against_reference("NetLogo: empty share from t = 200 on", "0.084", _empty_share(netlogo)),
        compare("VisualPDE: where equal shares settle", 1 / 3.7, 5e-6, Value(_samples(balance).mean()), "1/3.7"),
    ]
    pictures = [_picture("NetLogo's set-up", netlogo), _picture("VisualPDE's set-up", visualpde)]
    return Plate("Their parameters in our models. Neither program was run.", [pictures], findings)
