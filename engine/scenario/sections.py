"""The tables of a scenario file, key by key."""

import math
from functools import cache
from typing import Annotated

from pydantic import BaseModel, ConfigDict

from engine.errors import ScenarioError
from engine.scenario.formulas import Formula, Rate
from engine.scenario.keys import (
    MAX_SPECIES,
    Choice,
    Colours,
    FileName,
    Flag,
    Key,
    Names,
    Number,
    Numbers,
    PerSpecies,
    Sides,
    Web,
)

MAX_TIME = 10**9
MAX_RATE = 1000
MAX_BOND_RATE = 100_000
MAX_CELLS = 2**31
MIN_INDIVIDUALS_PER_CELL = 0.001
CAMERA_KEYS = "view.zoom", "view.centre", "view.turn", "view.slices"
MOVES = "mobility.exchange", "mobility.hopping"
MOBILITY_SYMBOLS = {"box": "D", "site": "ε", "bond": "δ"}

ForEach = tuple[Rate, ...]
"""A number or a formula for each species."""


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class ModelSection(Section):
    kind: Annotated[
        str,
        Choice(
            label="Model",
            choices=("lattice", "metapopulation", "spde", "drde", "cgle"),
            help="The level of description: individuals on sites, counts in patches, densities with noise (SPDE) "
            "or without (DRDE), or the amplitude equation that approximates them all (CGLE).",
        ),
    ] = "lattice"
    method: Annotated[
        str,
        Choice(
            label="Method",
            choices=("auto", "exact", "fast"),
            live=True,
            only=("lattice", "metapopulation"),
            help="How events are simulated. exact applies one event at a time. fast applies many at once. "
            "auto chooses fast only where tests have shown that it agrees with exact.",
        ),
    ] = "auto"
    capacity: Annotated[
        int,
        Number(
            label="Capacity",
            symbol="N",
            low=1,
            high=1_000_000,
            whole=True,
            only=("metapopulation",),
            help="The number of places in one patch (SMR's N). More places mean less noise.",
        ),
    ] = 64
    individuals: Annotated[
        float,
        Number(
            label="Individuals",
            symbol="N",
            low=1,
            high=1e18,
            live=True,
            only=("spde",),
            help="The number of places in the whole box (RMF's N). The noise falls as 1/√N.",
        ),
    ] = 1e6
    refine: Annotated[
        int,
        Number(
            label="Refine",
            low=1,
            high=64,
            whole=True,
            live=True,
            help="Makes the time step at least this many times shorter, to check that a result does not depend "
            "on it. The exact methods have no time step, so for them this affects only rates that vary in time.",
        ),
    ] = 1

    @property
    def noisy(self) -> bool:
        return self.kind not in ("drde", "cgle")


class Species(Section):
    count: Annotated[
        int,
        Number(
            label="Species",
            low=1,
            high=MAX_SPECIES,
            whole=True,
            since=2,
            help="The number of species. By default, it is the number of names, or 3 if there are no names.",
        ),
    ] = 3
    names: Annotated[
        tuple[str, ...] | None,
        Names(
            label="Names",
            optional=True,
            live=True,
            since=2,
            help="The species' names. By default, each is named after its colour in the palette.",
        ),
    ] = None
    colours: Annotated[
        tuple[str, ...] | None,
        Colours(
            label="Colours",
            optional=True,
            live=True,
            since=2,
            help="The species' colours, such as #e8483f. By default, they come from the palette.",
        ),
    ] = None
    web: Annotated[
        tuple[ForEach, ...] | None,
        Web(
            label="Web",
            high=MAX_RATE,
            formulas=True,
            optional=True,
            live=True,
            since=2,
            help="Who attacks whom. The weight in row i, column j multiplies the rates at which species i kills and "
            "replaces species j. By default, the web is a ring in which each species attacks the next.",
        ),
    ] = None

    @property
    def weights(self) -> tuple[ForEach, ...]:
        """The web, also where it is left out."""
        return self.web or ring(self.count)

    @property
    def ring_order(self) -> tuple[int, ...] | None:
        """The species' indices in the order of attack, from 0 on, if the web is one ring of three or more."""
        prey = [
            [index for index, weight in enumerate(row) if weight and index != own]
            for own, row in enumerate(self.weights)
        ]
        return ring_order_of(prey)


def ring_order_of(prey: list[list[int]]) -> tuple[int, ...] | None:
    """`prey` has, for each species, the indices of the others that it attacks."""
    # Follow the arrows from the first species. In a ring they pass everyone once, and then lead back to it.
    order, count = [0], len(prey)
    while len(prey[order[-1]]) == 1 and len(order) <= count:
        order += prey[order[-1]]
    is_ring = len(set(order)) == count > 2 and order[count:] == [0]
    return tuple(order[:-1]) if is_ring else None


@cache
def ring(count: int, reach: int = 1) -> tuple[tuple[float, ...], ...]:
    """The web in which each of `count` species attacks the `reach` species that follow it."""
    return tuple(tuple(float(0 < (prey - own) % count <= reach) for prey in range(count)) for own in range(count))


class Space(Section):
    shape: Annotated[
        tuple[int, ...],
        Sides(
            label="Size",
            symbol="L",
            low=1,
            high=10_000_000,
            whole=True,
            help="The number of cells along each axis, as [x], [y, x] or [z, y, x]. The box is 1 wide in x, and L is "
            "its width in cells. A grid of one cell is the well-mixed system.",
        ),
    ] = (1000, 1000)
    boundary: Annotated[
        str,
        Choice(
            label="Boundary",
            choices=("periodic", "closed"),
            help="What happens at the box's edges. periodic joins opposite edges. closed lets nothing cross them.",
        ),
    ] = "periodic"
    walls: Annotated[
        str | None,
        FileName(
            label="Walls",
            optional=True,
            since=2,
            words=("disc",),
            help="Walls inside the box. Give a picture, whose dark parts are walls; a .npy file, whose true cells are "
            "walls; or disc, for a round dish. By default there are none, but a run that starts from a recording "
            "keeps the walls of that frame.",
        ),
    ] = None
    neighbourhood: Annotated[
        str,
        Choice(
            label="Neighbours",
            choices=("von-neumann", "moore"),
            live=True,
            only=("lattice",),
            since=2,
            help="The sites that an individual reacts with. von-neumann: those that share a side with its own site. "
            "moore: also those that touch it diagonally.",
        ),
    ] = "von-neumann"
    mixing: Annotated[
        float,
        Number(
            label="Mixing",
            high=1,
            live=True,
            only=("lattice",),
            since=2,
            slider=(1e-4, 1),
            help="The chance that a reaction's partner comes from anywhere on the grid, not from a neighbouring site.",
        ),
    ] = 0.0

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def width(self) -> int:
        return self.shape[-1]

    @property
    def is_line(self) -> bool:
        return sum(side > 1 for side in self.shape) == 1

    @property
    def periodic(self) -> bool:
        return self.boundary == "periodic"

    def bond_rate_per(self, unit: str) -> float:
        """The swap rate δ of one bond that a mobility of 1 in `unit` stands for."""
        return {"box": self.width**2, "site": 1 / len(self.shape), "bond": 1}[unit]


def _rate(label: str, symbol: str, slider: tuple[float, float], help: str, since: int = 1) -> PerSpecies:
    return PerSpecies(
        label=label, symbol=symbol, high=MAX_RATE, formulas=True, live=True, slider=slider, help=help, since=since
    )


class Rates(Section):
    reproduction: Annotated[
        ForEach,
        _rate(
            "Reproduction",
            "β",
            (0.01, 10),
            "The rate at which an individual fills an empty place with its offspring. μ in RMF; β in JWHW and SMR.",
        ),
    ] = (1.0, 1.0, 1.0)
    selection: Annotated[
        ForEach,
        _rate(
            "Selection",
            "σ",
            (0.01, 10),
            "The rate at which an individual kills its prey, leaving an empty place. σ in RMF and SMR; α in JWHW.",
        ),
    ] = (1.0, 1.0, 1.0)
    replacement: Annotated[
        ForEach,
        _rate(
            "Replacement",
            "ζ",
            (0.01, 10),
            "The rate at which an individual replaces its prey by its own offspring. ζ in SMR.",
        ),
    ] = (0.0, 0.0, 0.0)
    mutation: Annotated[
        ForEach,
        _rate("Mutation", "μ", (1e-6, 1), "The rate at which an individual turns into each other species. μ in SMR."),
    ] = (0.0, 0.0, 0.0)
    death: Annotated[
        ForEach,
        _rate("Death", "", (0.01, 10), "The rate at which an individual dies, leaving an empty place.", since=2),
    ] = (0.0, 0.0, 0.0)

    @property
    def equal(self) -> bool:
        """Whether all species have the same rates."""
        return all(len(set(rate)) == 1 for _, rate in self)

    @property
    def attack(self) -> float:
        """The highest rate at which a species removes its prey, by either reaction."""
        return max(map(sum, zip(self._numbers("selection"), self._numbers("replacement"), strict=True)))

    @property
    def fastest(self) -> float:
        """The highest rate at which anything grows or decays, in a web whose weights are 1."""
        mutation = self._numbers("mutation")
        return max(*self._numbers("reproduction"), self.attack, len(mutation) * max(mutation), *self._numbers("death"))

    def _numbers(self, key: str) -> tuple[float, ...]:
        rates = getattr(self, key)
        if any(isinstance(rate, Formula) for rate in rates):
            raise ScenarioError(f"rates.{key} holds a formula, so the table [rates] alone has no highest rate.")
        return rates


class Mobility(Section):
    unit: Annotated[
        str,
        Choice(
            label="Unit",
            choices=("box", "site", "bond"),
            live=True,
            help="The unit of exchange and hopping. box: the diffusion constant D in a box of width 1 (RMF's D). "
            "site: the rate ε = d·D·L² at which a site starts a swap, in d dimensions (RMF's ε, JWHW's γ). "
            "bond: the rate δ = D·L² at which two neighbouring cells swap (SMR's δ).",
        ),
    ] = "box"
    exchange: Annotated[
        Rate,
        Number(
            label="Exchange",
            formulas=True,
            high=3 * MAX_BOND_RATE,
            live=True,
            help="How fast neighbouring individuals swap places. ε or D in RMF; γ in JWHW; δ_E in SMR.",
        ),
    ] = 3e-6
    hopping: Annotated[
        Rate | None,
        Number(
            label="Hopping",
            formulas=True,
            high=3 * MAX_BOND_RATE,
            live=True,
            optional=True,
            help="How fast an individual moves to an empty neighbouring place. δ_D in SMR. By default, it equals "
            "exchange, as in RMF and JWHW.",
        ),
    ] = None
    species: Annotated[
        ForEach,
        PerSpecies(
            label="Own mobility",
            formulas=True,
            high=MAX_RATE,
            live=True,
            since=2,
            help="A factor for each species, which multiplies its exchange and hopping. When two individuals swap, "
            "the mean of their factors is used.",
        ),
    ] = (1.0, 1.0, 1.0)
    swaps: Annotated[
        str,
        Choice(
            label="Swaps",
            choices=("all", "neutral"),
            live=True,
            since=2,
            help="Which pairs can swap places. With neutral, a predator and its prey never swap.",
        ),
    ] = "all"
    exclusion: Annotated[
        bool,
        Flag(
            label="Exclusion",
            only=("spde", "drde"),
            since=2,
            help="Whether an individual needs room to move. If false, each species diffuses independently, at the "
            "hopping rate times its factor in mobility.species.",
        ),
    ] = True


class Start(Section):
    kind: Annotated[
        str,
        Choice(
            label="Start",
            choices=("coexistence", "cosine", "discs", "sectors", "kick", "file"),
            help="The state at t = 0. coexistence: the steady state s* of all species. cosine: s* with a gentle ripple "
            "in the first species. discs: a colony of each species in empty space. sectors: a wedge of each species. "
            "kick: s* with a bump in the middle. file: a picture, a frame of a recording, or saved densities.",
        ),
    ] = "coexistence"
    shares: Annotated[
        tuple[float, ...] | None,
        PerSpecies(
            label="Shares",
            high=1,
            optional=True,
            only=("coexistence", "cosine", "kick"),
            since=2,
            help="Each species' share of a random mixture, which is used in place of s*. The rest is empty space.",
        ),
    ] = None
    radius: Annotated[
        float | None,
        Number(
            label="Disc radius",
            low=0.5,
            high=1e7,
            optional=True,
            only=("discs",),
            help="The radius of each disc, in cells (JWHW's R). The discs' centres lie two radii from the middle of "
            "the box. By default it is 10.5, or less if the box is small.",
        ),
    ] = None
    path: Annotated[
        str | None,
        FileName(
            label="File",
            optional=True,
            only=("file",),
            help="The file to start from: a picture, a recording, or a .npy file of densities with shape "
            "(species, *shape). A relative path starts at the scenario's folder.",
        ),
    ] = None
    time: Annotated[
        float | None,
        Number(
            label="Frame at t",
            high=MAX_TIME,
            optional=True,
            only=("file",),
            help="The time of the recorded frame to start from. By default, the last frame is used. The new run's "
            "clock starts at 0.",
        ),
    ] = None


class View(Section):
    speed: Annotated[
        float,
        Number(
            label="Speed",
            low=0.01,
            high=1e6,
            live=True,
            help="How fast the window plays the run at first, in time units a second. It never affects the result.",
        ),
    ] = 30.0
    zoom: Annotated[
        float,
        Number(label="Zoom", low=1, high=1e6, live=True, since=2, help="The magnification. 1 shows the whole box."),
    ] = 1.0
    centre: Annotated[
        tuple[float, ...],
        Numbers(
            label="Centre",
            parts=("x", "y"),
            high=1,
            live=True,
            since=2,
            help="The place that the camera looks at, in fractions of the box from its top left corner.",
        ),
    ] = (0.5, 0.5)
    turn: Annotated[
        tuple[float, ...],
        Numbers(
            label="Turn",
            parts=("turn", "tip"),
            low=-36_000,
            high=36_000,
            live=True,
            since=2,
            help="The angles by which a volume is turned about the vertical axis, and tipped forwards, in degrees.",
        ),
    ] = (30.0, 22.0)
    slices: Annotated[
        tuple[float, ...],
        Numbers(
            label="Slices",
            parts=("x", "y", "z"),
            high=1,
            live=True,
            since=2,
            help="The place where the three slices through a volume meet, in fractions of the box.",
        ),
    ] = (0.5, 0.5, 0.5)


class HistoryNotes(Section):
    """What a saved run says of itself."""

    version: Annotated[
        str | None, Key(label="Version", optional=True, since=2, help="The version of RPS Lab that made this history.")
    ] = None
    kernel: Annotated[
        int | None,
        Number(
            label="Kernel",
            low=1,
            high=1e6,
            whole=True,
            optional=True,
            since=2,
            help="The version of the model's kernel that made this history. If the kernel has changed since, the "
            "replay may differ, and you are warned.",
        ),
    ] = None
    time: Annotated[
        float | None,
        Number(
            label="Time",
            high=MAX_TIME,
            optional=True,
            since=2,
            help="How far the run had got when it was saved. The window replays it up to this time.",
        ),
    ] = None
    resumed: Annotated[
        str | None,
        FileName(
            label="Resumed from",
            optional=True,
            since=2,
            help="The recorded frame from which this run was resumed. The run starts from that frame, at its time.",
        ),
    ] = None
