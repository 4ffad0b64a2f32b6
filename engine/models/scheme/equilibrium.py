"""The rate equations of any food web, their coexistence fixed point s*, and its linear stability."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from engine.models.scheme.conditions import Conditions
from engine.models.scheme.reactions import PairRates
from engine.scenario import Scenario
from engine.scenario.sections import Rates, Species

_SCARCEST = 1e-6


@dataclass(frozen=True)
class RateEquations:
    scenario: Scenario

    def drift(self, densities: np.ndarray) -> np.ndarray:
        """The right-hand side F of ds/dt = F(s), at densities (species, ...)."""
        shares = np.concatenate([[1 - densities.sum(axis=0)], densities])
        encounters, changes = self._matrices
        return (shares * np.tensordot(encounters, shares, 1) + np.tensordot(changes, shares, 1))[1:]

    @cached_property
    def coexistence(self) -> np.ndarray | None:
        """The fixed point s* with all species present, or None. If there is a whole line of them, the most even one."""
        scenario = self.scenario
        if scenario.has_cyclic_reactions:
            even = _coexistence_at_mean_rates(scenario.rates)
            if not even.any():
                return None
            return even if scenario.rates.equal else self._refined(even)
        # Without mutation, each species' growth rate is linear in the densities.
        encounters, changes = self._matrices
        slopes = encounters[1:, 1:] - encounters[1:, :1]
        offsets = encounters[1:, 0] - changes[0, 1:]
        if not any(scenario.rates.reproduction):
            slopes, offsets = np.vstack([slopes, np.ones(len(slopes))]), np.append(offsets, -1)
        guess = np.linalg.lstsq(slopes, -offsets)[0]
        found = guess if self._is_fixed_point(guess) else self._refined(guess.clip(0.01, 1))
        # Rounded, since the last digits of a solver differ between systems.
        return None if found is None else found.round(12)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """The eigenvalues of the Jacobian at s*, with the largest real part first. Empty if there is no s*."""
        if (balance := self.coexistence) is None:
            return np.empty(0, complex)
        nudges = np.eye(len(balance))
        # F is quadratic, so a central difference of any width is exact.
        jacobian = (self.drift(balance[:, None] + nudges) - self.drift(balance[:, None] - nudges)) / 2
        scale = self.scenario.fastest_rate or 1
        values = (np.linalg.eigvals(jacobian).astype(complex) / scale).round(7) * scale + 0  # adding 0 turns −0 into 0
        return np.sort_complex(values)[::-1]

    @cached_property
    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """Matrices over all contents: a's growth rate per unit of b's density, and the flows that need no partner."""
        rates = PairRates.of(Conditions.constant(self.scenario))
        return rates.encounters()[0], rates.becomes[0].T - np.diag(rates.becomes[0].sum(axis=1))

    def _imbalance(self, densities: np.ndarray) -> np.ndarray:
        # Where nothing is born or dies the total is free; a full box is the natural choice.
        vacancy = 0 if any(self.scenario.rates.reproduction) else 1 - densities.sum()
        return np.append(self.drift(densities) / densities / (self.scenario.fastest_rate or 1), vacancy)

    def _is_fixed_point(self, densities: np.ndarray) -> bool:
        is_possible = densities.min() > _SCARCEST and densities.sum() < 1 + 1e-9
        return bool(is_possible and np.abs(self._imbalance(densities)).max() < 1e-9)

    def _refined(self, guess: np.ndarray) -> np.ndarray | None:
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        tolerances = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
        fit = least_squares(
            lambda logs: self._imbalance(np.exp(logs)), np.log(guess).clip(-29), bounds=(-30, 0), **tolerances
        )
        balance = np.exp(fit.x)
        return balance / max(1, balance.sum()) if self._is_fixed_point(balance) else None


def rate_equations(scenario: Scenario) -> RateEquations:
    return _rate_equations(scenario.rates, scenario.species.weights)


@lru_cache(maxsize=64)
def _rate_equations(rates: Rates, web: tuple[tuple[float, ...], ...]) -> RateEquations:
    species = Species.model_construct(count=len(web), web=web)
    mobility = Scenario().mobility.model_copy(update={"species": (1.0,) * len(web)})
    return RateEquations(Scenario.model_construct(species=species, rates=rates, mobility=mobility))


def mixture(scenario: Scenario) -> np.ndarray:
    """The densities of a well-mixed start: the shares that the scenario gives, or else s*, or else equal densities."""
    if scenario.start.shares:
        shares = np.array(scenario.start.shares)
        # Rounded shares, such as thirds typed as decimals, may add up to a little over 1.
        return shares / max(1, shares.sum()) if scenario.mobility.exclusion else shares
    if (balance := rate_equations(scenario).coexistence) is not None:
        return balance
    count = scenario.species.count
    return (
        _coexistence_at_mean_rates(scenario.rates) if scenario.has_cyclic_reactions else np.full(count, 1 / (count + 1))
    )


def _coexistence_at_mean_rates(rates: Rates) -> np.ndarray:
    reproduction, selection = sum(rates.reproduction), sum(rates.selection)
    return np.full(3, reproduction / (3 * reproduction + selection) if reproduction + selection > 0 else 1 / 3)
