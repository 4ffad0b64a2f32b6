"""The closed forms against numerical eigenvalues and a numerical normal form of the rate equations."""

import numpy as np
import pytest
from scipy.optimize import brentq

from engine.analysis.theory import predictions
from engine.models.scheme.equilibrium import rate_equations
from engine.render.charts.phase_chart import phase_chart

RATES = [(1, 1, 0), (1, 1, 1.8), (0.4, 2, 0.3), (2.5, 0.3, 1), (1, 9, 3)]


@pytest.fixture
def system(make):
    def build(beta, sigma, zeta, mu):
        scenario = make("drde", reproduction=beta, selection=sigma, replacement=zeta, mutation=mu)
        return scenario, Expansion(scenario, beta / (3 * beta + sigma))

    return build


class Expansion:
    """The rate equations about their fixed point. They are quadratic, so differences give it exactly."""

    def __init__(self, scenario, balance):
        self.flow = lambda offset: rate_equations(scenario).drift(balance + offset)
        assert np.abs(self.flow(np.zeros(3))).max() < 1e-14
        self.jacobian = np.array([self.flow(unit) - self.flow(-unit) for unit in np.eye(3)]).T / 2
        values, vectors = np.linalg.eig(self.jacobian)
        index = values.imag.argmax()
        self.eigenvalue = values[index]
        # Scaled so that a density is s* + Re z.
        scale = 0.5 / vectors[0, index]
        self.mode, self.dual = vectors[:, index] * scale, np.linalg.inv(vectors)[index] / scale

    def second(self, u, v):
        return (self.flow(u + v) + self.flow(-u - v) - self.flow(u - v) - self.flow(v - u)) / 4

    def cubic_coefficient(self):
        """Of z|z|² at a Hopf point."""
        q, turn = self.mode, 2j * self.eigenvalue.imag
        steady = -np.linalg.solve(self.jacobian, self.second(q, q.conj()))
        doubled = np.linalg.solve(turn * np.eye(3) - self.jacobian, self.second(q, q))
        return self.dual @ (2 * self.second(q, steady) + self.second(q.conj(), doubled)) / 2


@pytest.mark.parametrize(("beta", "sigma", "zeta"), RATES)
def test_the_hopf_point_and_its_normal_form(system, beta, sigma, zeta):
    hopf = brentq(lambda mu: system(beta, sigma, zeta, mu)[1].eigenvalue.real, 0, 5, xtol=1e-14)
    at_hopf, (scenario, below) = system(beta, sigma, zeta, hopf)[1], system(beta, sigma, zeta, hopf / 2)
    predicted, cubic = predictions.predict(scenario), at_hopf.cubic_coefficient()
    assert predicted.hopf_mutation.value == pytest.approx(hopf)
    assert predicted.hopf_frequency.value == pytest.approx(at_hopf.eigenvalue.imag)
    assert predicted.epsilon.value**2 == pytest.approx(below.eigenvalue.real)
    assert predicted.c.value == pytest.approx(cubic.imag / cubic.real)
    assert predictions.amplitude_equation(scenario.rates).saturation == pytest.approx(-cubic.real)


@pytest.mark.parametrize(("beta", "sigma"), [(1, 1), (0.4, 2), (3, 0.5)])
def test_rmfs_manifold_and_normal_form(system, beta, sigma):
    """On the manifold, z must obey ż = (c₁ − iω₀)z up to terms of third order, and stay on the manifold."""
    scenario, expansion = system(beta, sigma, 0, 0)
    predicted, balance = predictions.predict(scenario), beta / (3 * beta + sigma)
    c1, omega, curvature = predicted.c1.value, predicted.omega0.value, predicted.manifold_curvature.value
    assert expansion.eigenvalue == pytest.approx(c1 + 1j * omega)
    to_densities = np.linalg.inv(predictions.linear_variables(beta, sigma, np.eye(3) + balance))

    def height(offset):
        a, b, c = predictions.linear_variables(beta, sigma, balance + offset)
        return c - curvature * (a * a + b * b)

    def z(offset):
        return predictions.normal_form_variable(beta, sigma, balance + offset)

    radius, cubic = 1e-3 * balance, []
    for angle in np.linspace(0, 2 * np.pi, 24, endpoint=False):
        offset = to_densities @ [radius * np.cos(angle), radius * np.sin(angle), curvature * radius**2]
        ahead, behind = offset + expansion.flow(offset), offset - expansion.flow(offset)
        assert abs(height(ahead) - height(behind)) < 0.01 * radius**2
        cubic.append(((z(ahead) - z(behind)) / 2 - (c1 - 1j * omega) * z(offset)) / (z(offset) * radius**2))
    assert np.abs(cubic).max() < 100, "a quadratic term would make this about 1/radius"
    assert np.mean(cubic) == pytest.approx(-predicted.c2.value * (1 - 1j * predicted.c3.value), rel=1e-3)


def test_the_papers_figures(make):
    predicted = predictions.predict(make("lattice", unit="box", exchange=1e-4))
    found = [predicted.omega0.value, predicted.speed.value / 0.01, predicted.wavelength.value / 0.01]
    assert found == pytest.approx([0.2165, 0.707, 58.08], rel=3e-4)
    for zeta, c, code in ((0, 0.632, "SA"), (0.6, 1.007, "BS"), (1.2, 1.467, "EI"), (1.8, 1.945, "AI")):
        predicted = predictions.predict(make("drde", replacement=zeta, mutation=0.02))
        assert (round(predicted.c.value, 3), predicted.phase.code, predicted.phase_note) == (c, code, "")


def test_a_negative_c_is_classified_by_its_size(make):
    predicted = predictions.predict(make("drde", selection=20, replacement=100, mutation=0.1))
    assert (predicted.c.value < -1.75, predicted.phase.code) == (True, "AI")


@pytest.mark.parametrize(
    ("rates", "name", "why"),
    [
        ({"selection": (1, 1, 2)}, "omega0", "equal rates"),
        ({"selection": 0}, "c", "σ = 0"),
        ({"mutation": 0.05}, "epsilon", "μ ≥ μ_H"),
        ({"mutation": 0.02}, "wavelength", "μ = ζ = 0"),
        ({"reproduction": 0}, "c", "β = 0"),
        ({"exchange": 0}, "speed", "nothing diffuses"),
    ],
)
def test_a_formula_that_does_not_apply_says_so(make, rates, name, why):
    quantity = getattr(predictions.predict(make("drde", **rates)), name)
    assert quantity.value is None
    assert why in quantity.note


def test_far_from_the_hopf_point_the_phase_is_a_guide(make):
    assert "only a guide" in predictions.predict(make("drde")).phase_note


@pytest.mark.parametrize("beta", [0.2, 1, 5])
def test_the_diagram_draws_the_boundaries_and_names_the_regions(make, beta):
    chart = phase_chart(make("drde", reproduction=beta, selection=beta))
    borders = [curve for curve in chart.curves if curve.name.startswith("|c|")]
    assert {curve.name for curve in borders} == {"|c| = 0.845", "|c| = 1.25", "|c| = 1.75"}
    for curve in borders:
        clear = curve.x > 0.05 * beta
        np.testing.assert_allclose(
            predictions.dispersion(beta, curve.x, curve.y)[clear], float(curve.name[6:]), rtol=0.01
        )
    found = [
        (label.text, predictions.phase_of(predictions.dispersion(beta, label.x, label.y)).code)
        for label in chart.labels
    ]
    assert found == [(code, code) for code in ("SA", "BS", "EI", "AI")]
