"""The rate equations of any list of reactions, their coexistence fixed point s*, and its linear stability."""

from functools import cached_property, lru_cache

import numpy as np

from engine.models.scheme.balance import SCARCEST, find_balance
from engine.models.scheme.conditions import Conditions
from engine.models.scheme.lists import forms_the_ring
from engine.models.scheme.mass_action import MassAction
from engine.models.scheme.reactions import PairRates, Reaction
from engine.models.scheme.source import Source
from engine.models.walls import Walls, remembered_walls
from engine.scenario import Scenario
from engine.scenario.course import Course
from engine.scenario.named_files import files_needed
from engine.scenario.rules import EMPTY
from engine.scenario.sections import Rates, Species


class RateEquations:
    """ds/dt = F(s), for densities s of shape (species, ...).

    For a food web, F is computed from matrices, and not by `MassAction`. Saved runs start from the s* that the matrices
    give, so its rounding must not change.
    """

    def __init__(self, conditions: Conditions, is_ring: bool) -> None:
        """The conditions have one row and no profile."""
        self._conditions = conditions
        self.is_ring = is_ring
        """Whether it is three species in a plain ring."""
        self.is_web = conditions.is_web
        self.count = conditions.scenario.species.count
        self.reactions = [each._replace(rate=float(each.rate[0])) for each in conditions.reactions]
        """The reactions whose rate is not zero. Each rate is a single number."""
        self.fastest = conditions.highest.fastest
        """The highest rate at which anything grows or decays."""

    @property
    def changes(self) -> np.ndarray:
        """(reactions, species): how many of each species a reaction makes, less those that it uses up."""
        return self._mass_action.changes[:, 1:]

    def drift(self, densities: np.ndarray) -> np.ndarray:
        """The right-hand side F."""
        shares = _with_the_empty_share(densities)
        if not self.is_web:
            return self._mass_action.drift(shares)[1:]
        encounters, changes = self._matrices
        return (shares * np.tensordot(encounters, shares, 1) + np.tensordot(changes, shares, 1))[1:]

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        """∂Fᵢ/∂sⱼ as (i, j, ...)."""
        slopes = self._mass_action.jacobian(_with_the_empty_share(densities))
        return slopes[1:, 1:] - slopes[1:, :1]  # what a species gains, empty space loses

    @cached_property
    def coexistence(self) -> np.ndarray | None:
        """The fixed point s* with all species present, or None. If there are many, one near to equal shares."""
        if not self.is_web:
            return find_balance(self._mass_action)
        if self.is_ring:
            even = self.without_a_balance
            if not even.any():
                return None
            return self._refined(even) if np.ptp(self._conditions.cycle_rates, axis=2).any() else even
        # Without mutation, each species' growth rate is linear in the densities.
        encounters, changes = self._matrices
        slopes = encounters[1:, 1:] - encounters[1:, :1]
        offsets = encounters[1:, 0] - changes[0, 1:]
        if not self._has_births:
            slopes, offsets = np.vstack([slopes, np.ones(len(slopes))]), np.append(offsets, -1)
        guess = np.linalg.lstsq(slopes, -offsets)[0]
        found = guess if self._is_fixed_point(guess) else self._refined(guess.clip(0.01, 1))
        # Rounded, since the last digits of a solver differ between systems.
        return None if found is None else found.round(12)

    @property
    def without_a_balance(self) -> np.ndarray:
        """Equal densities, for a start where there is no s*. For the ring, they are s* at the mean rates."""
        if self.is_ring:
            reproduction, selection = map(sum, self._conditions.cycle_rates[0, :2].tolist())
            return np.full(3, reproduction / (3 * reproduction + selection) if reproduction + selection > 0 else 1 / 3)
        # Where empty places take no part, as in a plain epidemic, the box is filled.
        needs_room = self.is_web or any(EMPTY in each.before + each.after for each in self.reactions)
        return np.full(self.count, 1 / (self.count + 1 if needs_room else self.count))

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """The eigenvalues of the Jacobian at s*, with the largest real part first. Empty if there is no s*."""
        if (balance := self.coexistence) is None:
            return np.empty(0, complex)
        if self.is_web:  # F is quadratic, so a central difference of any width is exact
            nudges = np.eye(len(balance))
            jacobian = (self.drift(balance[:, None] + nudges) - self.drift(balance[:, None] - nudges)) / 2
        else:
            jacobian = self.jacobian(balance)
        scale = self.fastest or 1
        values = (np.linalg.eigvals(jacobian).astype(complex) / scale).round(7) * scale + 0  # adding 0 turns −0 into 0
        return np.sort_complex(values)[::-1]

    @cached_property
    def _mass_action(self) -> MassAction:
        return MassAction(self.reactions, self.count)

    @cached_property
    def _has_births(self) -> bool:
        return any(EMPTY in each.before for each in self.reactions)

    @cached_property
    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """Two matrices [a, b] over all contents, empty space included.

        The first has a's growth rate per unit of b's density. The second has the rate at which b turns into a by
        itself, with minus b's total rate of such changes on the diagonal.
        """
        rates = PairRates.of(self._conditions)
        return rates.encounters()[0], rates.becomes[0].T - np.diag(rates.becomes[0].sum(axis=1))

    def _imbalance(self, densities: np.ndarray) -> np.ndarray:
        # Where nothing is born or dies the total is free; a full box is the natural choice.
        vacancy = 0 if self._has_births else 1 - densities.sum()
        return np.append(self.drift(densities) / densities / (self.fastest or 1), vacancy)

    def _is_fixed_point(self, densities: np.ndarray) -> bool:
        is_possible = densities.min() > SCARCEST and densities.sum() < 1 + 1e-9
        return bool(is_possible and np.abs(self._imbalance(densities)).max() < 1e-9)

    def _refined(self, guess: np.ndarray) -> np.ndarray | None:
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        tolerances = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
        fit = least_squares(
            lambda logs: self._imbalance(np.exp(logs)), np.log(guess).clip(-29), bounds=(-30, 0), **tolerances
        )
        balance = np.exp(fit.x)
        return balance / max(1, balance.sum()) if self._is_fixed_point(balance) else None


def rate_equations(scenario: Scenario, time: float = 0.0, walls: Walls = None) -> RateEquations:
    """A rate that varies enters with its mean over the open cells, as it is at `time`.

    Give `walls` if some were painted. Otherwise those of `space.walls` count.
    """
    source = _source(scenario) if walls is None else Source(Course(scenario), walls)
    if source.has_keyed_reactions:
        return _of_keys(source.scenario.rates, source.scenario.species.weights)
    return _of_list(tuple(source.mean_reactions(time)), scenario.species.count)


def mean_mobilities(scenario: Scenario, time: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Each species' exchange and hopping across a bond. A rate that varies is averaged as in `rate_equations`."""
    return _source(scenario).mean_mobilities(time)


def mean_swaps(scenario: Scenario, time: float = 0.0) -> np.ndarray:
    """(a, b) over all contents: the rate at which the two trade places across a bond. See `mean_mobilities`."""
    exchange, hopping = mean_mobilities(scenario, time)
    swaps = np.zeros((len(hopping) + 1, len(hopping) + 1))
    swaps[EMPTY, 1:] = swaps[1:, EMPTY] = hopping
    swaps[1:, 1:] = (exchange[:, None] + exchange) / 2
    if scenario.mobility.swaps == "neutral":
        conditions = Conditions.of(Course(scenario), None, time)
        swaps[1:, 1:] *= ~conditions.movement.barred[conditions.rows(np.array([time, time]))[0]]
    np.fill_diagonal(swaps, 0)
    return swaps


def mixture(scenario: Scenario) -> np.ndarray:
    """The densities of a well-mixed start: the shares that the scenario gives, or else s*, or else equal densities."""
    if scenario.start.shares:
        shares = np.array(scenario.start.shares)
        # Rounded shares, such as thirds typed as decimals, may add up to a little over 1.
        return shares / max(1, shares.sum()) if scenario.mobility.exclusion else shares
    equations = rate_equations(scenario)
    return equations.without_a_balance if equations.coexistence is None else equations.coexistence


def _with_the_empty_share(densities: np.ndarray) -> np.ndarray:
    return np.concatenate([[1 - densities.sum(axis=0)], densities])


@lru_cache(maxsize=64)
def _of_keys(rates: Rates, web: tuple[tuple[float, ...], ...]) -> RateEquations:
    scenario = _bare_scenario(rates, web)
    return RateEquations(Conditions.constant(scenario), scenario.has_cyclic_reactions)


@lru_cache(maxsize=64)
def _of_list(reactions: tuple[Reaction, ...], count: int) -> RateEquations:
    conditions = Conditions.from_list(_bare_scenario(Rates(), ((0.0,) * count,) * count), reactions)
    return RateEquations(conditions, count == 3 and conditions.is_web and forms_the_ring(conditions.reactions))


def _bare_scenario(rates: Rates, web: tuple[tuple[float, ...], ...]) -> Scenario:
    species = Species.model_construct(count=len(web), web=web)
    mobility = Scenario().mobility.model_copy(update={"species": (1.0,) * len(web)})
    return Scenario.model_construct(species=species, rates=rates, mobility=mobility)


def _source(scenario: Scenario) -> Source:
    """Measurements call this at every sample, so the source of a scenario with formulas is cached.

    It is not cached if a map or the walls are read from a file on disk, since that file may have changed.
    """
    if scenario.format < 3:
        return Source(Course(scenario), None)
    kept = {file.name for file in scenario.files}
    keeps_its_files = all(scenario.value(key) in kept for key in files_needed(scenario) if key != "start.path")
    return _remembered_source(scenario) if keeps_its_files else _among_walls(scenario)


def _among_walls(scenario: Scenario) -> Source:
    has_walls = scenario.space.walls and scenario.has_formulas
    return Source(Course(scenario), remembered_walls(scenario) if has_walls else None)


_remembered_source = lru_cache(maxsize=4)(_among_walls)
