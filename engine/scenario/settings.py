"""The value of every key: a scenario without its script and its files."""

from collections.abc import Mapping
from difflib import SequenceMatcher, get_close_matches
from functools import cache
from typing import Annotated, Any, Self

from pydantic import model_validator

from engine.errors import ScenarioError
from engine.scenario.keys import Choice, Key, Number, PerSpecies, fitted
from engine.scenario.movie import Movie
from engine.scenario.sections import (
    HistoryNotes,
    Mobility,
    ModelSection,
    Rates,
    Section,
    Space,
    Species,
    Start,
    View,
    ring,
)

FORMAT = 3
"""The newest that we read. A file says 1 unless it needs more."""
_ONLY_TEXT = "format", "title", "description", "species.names", "species.colours"
_BEYOND_THE_CYCLE = (
    *("species.count", "rates.death", "space.neighbourhood", "space.mixing"),
    *("mobility.species", "mobility.swaps", "mobility.exclusion"),
)
"""Keys that the three papers' model does not have. The theory and the tuned kernels need them at their defaults."""
_CLOSE = 0.75
"""How alike two words must be for one to pass as a slip for the other."""


class Settings(Section):
    format: Annotated[
        int,
        Number(
            label="Format",
            low=1,
            high=FORMAT,
            whole=True,
            help="The version of this file format: 2 or 3 only if the file uses what came with that.",
        ),
    ] = 1
    title: Annotated[str, Key(label="Title", live=True, help="A short name, shown in the window.")] = "Untitled"
    description: Annotated[
        str, Key(label="Description", live=True, help="Markdown: what to watch, what to try, the source.")
    ] = ""
    seed: Annotated[
        int | None,
        Number(
            label="Seed",
            high=2**63 - 1,
            whole=True,
            optional=True,
            help="One seed gives one history. Left out, it is drawn, then shown and saved.",
        ),
    ] = None
    model: ModelSection = ModelSection()
    species: Species = Species()
    space: Space = Space()
    rates: Rates = Rates()
    mobility: Mobility = Mobility()
    start: Start = Start()
    view: View = View()
    movie: Movie = Movie()
    history: HistoryNotes = HistoryNotes()

    @model_validator(mode="after")
    def _fit_to_the_count(self) -> Self:
        """A rate that is the same for all species was parsed as three numbers. Make it one for each species."""
        if self.species.count != 3:
            self.__dict__.update(self._assigned({name: self.value(name) for name in per_species_keys()}).__dict__)
        return self

    @property
    def fastest_rate(self) -> float:
        """The highest rate at which anything grows or decays."""
        rates = self.rates
        return max(*rates.reproduction, self.attack_rate, self.species.count * max(rates.mutation), *rates.death)

    @property
    def attack_rate(self) -> float:
        """The highest rate at which one species removes another."""
        by_species = zip(self.rates.selection, self.rates.replacement, self.species.weights, strict=True)
        return max((selection + replacement) * max(weights) for selection, replacement, weights in by_species)

    @property
    def has_cyclic_reactions(self) -> bool:
        """Whether it is three species in a plain ring, as in the papers that the theory comes from."""
        return self.species.weights == ring(3) and not any(self.rates.death)

    def beyond_the_cycle(self) -> list[str]:
        """The keys that take it beyond three species in a plain ring that move and meet alike. Walls do not count."""
        found = [name for name in _BEYOND_THE_CYCLE if self.departs_in(name)]
        if self.species.weights != ring(self.species.count):
            found.append("species.web")
        return found

    def departs_in(self, name: str) -> bool:
        """Whether a key that came after format 1 differs from its default, for any number of species."""
        value, usual = self.value(name), later_defaults()[name]
        return set(value) != set(usual) if usual and name in per_species_keys() else value != usual

    def value(self, name: str) -> Any:
        """The value of a dotted key.

        >>> Scenario().value("rates.selection")
        (1.0, 1.0, 1.0)
        """
        section, _, key = known_key(name).rpartition(".")
        return getattr(getattr(self, section) if section else self, key)

    def mobility_in(self, unit: str) -> tuple[float, float]:
        """Exchange and hopping in another unit.

        Args:
            unit: `box` for the diffusion constant D, `site` for ε = d·D·L², or `bond` for δ = D·L².

        >>> Scenario.load("entangled-spirals").mobility_in("site")
        (6.0, 6.0)
        """
        given = self.mobility
        factor = self.space.bond_rate_per(given.unit) / self.space.bond_rate_per(unit)
        return given.exchange * factor, (given.exchange if given.hopping is None else given.hopping) * factor

    def uses(self, name: str) -> bool:
        """Whether a key has any effect with this model and this start."""
        only = keys()[name].only
        return not only or (self.start.kind if name.startswith("start.") else self.model.kind) in only

    def differences(self, other: "Settings") -> dict[str, Any]:
        """The changes of keys that turn this scenario into `other`. Scripts are not compared."""
        return {name: other.value(name) for name in keys() if other.value(name) != self.value(name)}

    def _assigned(self, values: Mapping[str, object]) -> Self:
        """A copy with values that are parsed already, by dotted key or by field. Nothing is checked."""
        if (count := self.species.count) != 3:
            listed = (name for name in per_species_keys() if values.get(name))
            values = {**values, **{name: fitted(values[name], count) for name in listed}}  # type: ignore[arg-type]
        fields = {
            name: getattr(self, name).model_copy(update=value) if isinstance(value, dict) else value
            for name, value in nest(values).items()
        }
        copy = self.model_copy(update=fields)
        needed = copy._format_needed()
        return copy if needed == copy.format else copy.model_copy(update={"format": needed})

    def _format_needed(self, least: int = 1) -> int:
        if least == 1 and any(map(self.departs_in, later_defaults())):
            least = 2
        newest = [keys()[name].format_for(self.value(name)) for name in _beyond_format_2() if self.departs_in(name)]
        return max([least, *newest])


@cache
def keys() -> dict[str, Key]:
    """Every key's declaration, by its dotted name."""
    found: dict[str, Key] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            found |= {f"{name}.{key}": inner.metadata[0] for key, inner in type(field.default).model_fields.items()}
        else:
            found[name] = field.metadata[0]
    return found


@cache
def per_species_keys() -> tuple[str, ...]:
    return tuple(name for name, key in keys().items() if isinstance(key, PerSpecies))


def known_key(typed: str) -> str:
    name = typed.strip().lower()
    if name in keys():
        return name
    if inside := [key for key in keys() if key.startswith(f"{name}.")]:
        raise ScenarioError(f"{name} is a table, not a value. Its keys are {', '.join(inside)}.")

    raise ScenarioError(f"Unknown key {typed[:100]}. {_help_with(name[:100])}")


def _help_with(name: str) -> str:
    """Advice about an unknown key: the key that was probably meant, or else a list to choose from."""
    table, _, word = name.rpartition(".")

    def likeness(key: str) -> tuple[float, float]:
        # The last word counts first, so that a key in the wrong table finds its home.
        return SequenceMatcher(None, word, key.rpartition(".")[2]).ratio(), SequenceMatcher(None, name, key).ratio()

    if likeness(nearest := max(keys(), key=likeness))[0] >= _CLOSE:
        return f"Did you mean {nearest}?"
    tables = list(dict.fromkeys(key.partition(".")[0] for key in keys() if "." in key))
    for meant in get_close_matches(table or word, tables, 1, _CLOSE):
        inside = (key.partition(".")[2] for key in keys() if key.startswith(f"{meant}."))
        return f"The keys of [{meant}] are {', '.join(inside)}."
    loose = ", ".join(key for key in keys() if "." not in key)
    return f"The keys at the top are {loose}, and the tables are {', '.join(tables)} and script."


@cache
def later_defaults() -> dict[str, Any]:
    """The keys that came after format 1, with their defaults. Those are what a file of format 1 means."""
    return {name: Settings().value(name) for name, key in keys().items() if key.since > 1}


@cache
def _beyond_format_2() -> tuple[str, ...]:
    """The keys that format 2 lacks, or of which it lacks some choices."""
    return tuple(
        name for name, key in keys().items() if key.since > 2 or (isinstance(key, Choice) and key.later_choices)
    )


def affects_result(name: str) -> bool:
    return name not in _ONLY_TEXT and not name.startswith(("view.", "movie.", "history."))


def nest(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn {"rates.death": 1} into {"rates": {"death": 1}}."""
    tables: dict[str, Any] = {}
    for name, value in values.items():
        section, _, key = name.rpartition(".")
        (tables.setdefault(section, {}) if section else tables)[key] = value
    return tables
