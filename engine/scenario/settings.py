"""The value of every key: a scenario without its script and its files."""

from collections.abc import Callable, Mapping
from difflib import SequenceMatcher, get_close_matches
from functools import cache, lru_cache
from operator import attrgetter
from typing import Annotated, Any, Self

from pydantic import InstanceOf, model_validator

from engine.errors import ScenarioError
from engine.scenario.formulas import Rate, times
from engine.scenario.keys import Choice, Key, Number, PerSpecies, fitted
from engine.scenario.movie import Movie
from engine.scenario.named import MOST_NAMES, Named, declaration_of, is_named, named_key
from engine.scenario.rates import FORMULA_KEYS, holds_formula, plain_rates, plain_web, rough_size, varies
from engine.scenario.reactions import Reactions, WrittenReaction, with_rules_spelt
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
    ring_order_of,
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
            help="The version of the file format. A file needs version 2 or 3 only if it uses a feature added then.",
        ),
    ] = 1
    title: Annotated[str, Key(label="Title", live=True, help="A short name, shown in the window.")] = "Untitled"
    description: Annotated[
        str, Key(label="Description", live=True, help="Notes in Markdown, such as what to watch and what to try.")
    ] = ""
    seed: Annotated[
        int | None,
        Number(
            label="Seed",
            high=2**63 - 1,
            whole=True,
            optional=True,
            help="Fixes the random numbers, so the same seed gives the same run. By default, a seed is drawn at "
            "random, and then shown and saved.",
        ),
    ] = None
    model: ModelSection = ModelSection()
    species: Species = Species()
    space: Space = Space()
    rates: Rates = Rates()
    mobility: Mobility = Mobility()
    reaction: Annotated[
        tuple[WrittenReaction, ...],
        Reactions(
            label="Reactions",
            live=True,
            since=3,
            help="Reactions of your own, in addition to those of [rates]. In a file that has any, a key of [rates] "
            "that is left out is 0.",
        ),
    ] = ()
    parameters: InstanceOf[Named[float]] = Named({})
    maps: InstanceOf[Named[str]] = Named({})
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
    def reactions(self) -> tuple[WrittenReaction, ...]:
        """The `[[reaction]]` tables. Each has a `rule`, a `rate`, and its places' contents `before` and `after`."""
        return self.reaction

    @property
    def has_formulas(self) -> bool:
        """Whether any rate, weight of the web or mobility is a formula. The script is not looked at."""
        return any(holds_formula(self.value(name)) for name in FORMULA_KEYS)

    @property
    def fastest_rate(self) -> float:
        """The highest rate at which anything grows or decays. Where rates vary in space or time, an estimate."""
        rates = self.rates
        plain = (*rates.reproduction, *rates.death, *(each.rate for each in self.reactions))
        return max(self._highest(plain), self.attack_rate, self.species.count * self._highest(rates.mutation))

    @property
    def attack_rate(self) -> float:
        """The highest rate at which one species removes another, by the reactions of [rates]."""
        by_species = zip(self.rates.selection, self.rates.replacement, self.species.weights, strict=True)
        return max(
            (rough_size(self, selection) + rough_size(self, replacement)) * self._highest(weights)
            for selection, replacement, weights in by_species
        )

    def _highest(self, rates: tuple[Rate, ...]) -> float:
        return max(rough_size(self, rate) for rate in rates)

    @property
    def ring_order(self) -> tuple[int, ...] | None:
        """The species' indices in the order of attack, from 0 on, if the attacks form one ring of three or more."""
        if not self.reactions:
            return self.species.ring_order
        attacks = {each.attack for each in self.reactions}
        for own, weights in enumerate(self.species.weights):
            if self.rates.selection[own] or self.rates.replacement[own]:
                attacks |= {(own + 1, prey + 1) for prey, weight in enumerate(weights) if weight and prey != own}
        indices = range(self.species.count)
        return ring_order_of([[prey for prey in indices if (own + 1, prey + 1) in attacks] for own in indices])

    @property
    def has_cyclic_reactions(self) -> bool:
        """Whether it is three species in a plain ring, as in the papers that the theory comes from."""
        rates = plain_rates(self)
        return rates is not None and plain_web(self) == ring(3) and not any(rates.death)

    def beyond_the_cycle(self) -> list[str]:
        """The keys that take it beyond three species in a plain ring that move and meet alike. Walls do not count."""
        found = [name for name in _BEYOND_THE_CYCLE if self.departs_in(name)]
        if self.species.weights != ring(self.species.count):
            found.append("species.web")
        if self.reactions:
            found.append("reaction")
        return found + [name for name in FORMULA_KEYS if name not in found and varies(self, name)]

    def departs_in(self, name: str) -> bool:
        """Whether a key that came after format 1 differs from its default, for any number of species."""
        value, usual = self.value(name), later_defaults()[name]
        return set(value) != set(usual) if usual and name in per_species_keys() else value != usual

    def value(self, name: str) -> Any:
        """The value of a dotted key.

        >>> Scenario().value("rates.selection")
        (1.0, 1.0, 1.0)
        """
        return _getter(name)(self)

    def mobility_in(self, unit: str) -> tuple[Rate, Rate]:
        """The rates of exchange and hopping, in another unit. A formula stays a formula.

        Args:
            unit: `box` for the diffusion constant D, `site` for ε = d·D·L², or `bond` for δ = D·L².

        >>> Scenario.load("entangled-spirals").mobility_in("site")
        (6.0, 6.0)
        """
        given = self.mobility
        factor = self.space.bond_rate_per(given.unit) / self.space.bond_rate_per(unit)
        return times(given.exchange, factor), times(given.exchange if given.hopping is None else given.hopping, factor)

    def uses(self, name: str) -> bool:
        """Whether a key has any effect with this model and this start."""
        only = keys()[name].only
        return not only or (self.start.kind if name.startswith("start.") else self.model.kind) in only

    def differences(self, other: "Settings") -> dict[str, Any]:
        """The changes of keys that turn this scenario into `other`. Scripts are not compared."""
        return {name: other.value(name) for name in keys_of(self, other) if other.value(name) != self.value(name)}

    def _assigned(self, values: Mapping[str, object]) -> Self:
        """A copy with values that are parsed already, by dotted key or by field. Nothing is checked."""
        if (count := self.species.count) != 3:
            listed = (name for name in per_species_keys() if values.get(name))
            values = {**values, **{name: fitted(values[name], count) for name in listed}}  # type: ignore[arg-type]
        fields = {name: _updated(getattr(self, name), value) for name, value in nest(values).items()}
        if (reactions := fields.get("reaction", self.reaction)) and {"reaction", "species"} & fields.keys():
            fields["reaction"] = with_rules_spelt(reactions, fields.get("species", self.species))
        copy = self.model_copy(update=fields)
        needed = copy._format_needed()
        return copy if needed == copy.format else copy.model_copy(update={"format": needed})

    def _format_needed(self, least: int = 1) -> int:
        if self.parameters or self.maps or self.has_formulas:
            return 3
        if least == 1 and any(map(self.departs_in, later_defaults())):
            least = 2
        newest = [keys()[name].format_for(self.value(name)) for name in _beyond_format_2() if self.departs_in(name)]
        return max([least, *newest])


def _updated(old: Any, new: Any) -> Any:
    """A dictionary changes some keys of a table. Anything else replaces the old value."""
    if not isinstance(new, dict):
        return new
    return old.updated(new) if isinstance(old, Named) else old.model_copy(update=new)


class _Declarations(dict[str, Key]):
    def __missing__(self, name: str) -> Key:
        if not is_named(name):
            raise KeyError(name)
        return declaration_of(name)


@cache
def keys() -> dict[str, Key]:
    """The declaration of each key that every scenario has, by its dotted name.

    Parameters and maps differ between scenarios, so only `keys_of` lists them. But they can be looked up here too.
    """
    found = _Declarations()
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            found |= {f"{name}.{key}": inner.metadata[0] for key, inner in type(field.default).model_fields.items()}
        elif name not in MOST_NAMES:
            found[name] = field.metadata[0]
    return found


def keys_of(*scenarios: Settings) -> dict[str, Key]:
    """`keys()`, and after them the parameters and maps that any of the scenarios has."""
    named = (f"{table}.{name}" for table in MOST_NAMES for each in scenarios for name in getattr(each, table))
    return keys() | {name: declaration_of(name) for name in named}


@cache
def per_species_keys() -> tuple[str, ...]:
    return tuple(name for name, key in keys().items() if isinstance(key, PerSpecies))


@lru_cache(maxsize=1024)
def known_key(typed: str) -> str:
    """A key's dotted name. Any well-formed name of a parameter or a map passes, since no scenario is at hand."""
    name = typed.strip().lower()
    if name in keys():
        return name
    if is_named(name):
        return named_key(name.partition(".")[0], typed.strip().partition(".")[2])
    if name in MOST_NAMES:
        raise ScenarioError(f"{name} is a table, not a value. Name one of its keys, as in {name}.NAME.")
    if inside := [key for key in keys() if key.startswith(f"{name}.")]:
        raise ScenarioError(f"{name} is a table, not a value. Its keys are {', '.join(inside)}.")

    raise ScenarioError(f"Unknown key {typed[:100]}. {_help_with(name[:100])}")


@lru_cache(maxsize=1024)
def _getter(typed: str) -> Callable[[Settings], Any]:
    section, _, key = (name := known_key(typed)).rpartition(".")
    if section in MOST_NAMES:
        return lambda settings: getattr(settings, section).get(key)
    return attrgetter(name)


def _help_with(name: str) -> str:
    """Advice about an unknown key: the key that was probably meant, or else a list to choose from."""
    table, _, word = name.rpartition(".")

    def likeness(key: str) -> tuple[float, float]:
        # The last word counts first, so that a key in the wrong table finds its home.
        return SequenceMatcher(None, word, key.rpartition(".")[2]).ratio(), SequenceMatcher(None, name, key).ratio()

    for meant in get_close_matches(table or word, MOST_NAMES, 1, _CLOSE):
        return f"Did you mean {meant}.{word if table else 'NAME'}?"
    if likeness(nearest := max(keys(), key=likeness))[0] >= _CLOSE:
        return f"Did you mean {nearest}?"
    tables = list(dict.fromkeys(key.partition(".")[0] for key in keys() if "." in key))
    for meant in get_close_matches(table or word, tables, 1, _CLOSE):
        inside = (key.partition(".")[2] for key in keys() if key.startswith(f"{meant}."))
        return f"The keys of [{meant}] are {', '.join(inside)}."
    loose = ", ".join(key for key in keys() if "." not in key)
    return f"The keys at the top are {loose}, and the tables are {', '.join([*tables, *MOST_NAMES])} and script."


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
