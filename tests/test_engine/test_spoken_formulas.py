import pytest

from engine.io import resources
from engine.render.text.equations import FORMULA
from engine.render.text.spoken import in_words


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (r"\lambda \propto \sqrt{D}", "lambda is proportional to the square root of D"),
        (r"4.5\times10^{-4}", "4.5 times 10 to the power minus 4"),
        (r"abc/\rho^3", "a b c over rho cubed"),
        (r"\dot s_i = -\sigma s_{i-1}\,x", "s dot sub i equals minus sigma s sub i minus 1, x"),
        (r"\frac{a+b}{2} \Omega", "the fraction a plus b, over 2, capital omega"),
        (r"|z|^2 \sqrt[3]{x}", "the modulus of z end of modulus squared root 3 of x"),
        (r"D_\mathrm{eff}", "D sub eff"),
    ],
)
def test_a_formula_is_read_as_a_lecturer_would(formula, words):
    assert in_words(formula) == words


def test_no_formula_of_a_lesson_is_left_with_markup():
    texts = [path.read_text(encoding="utf-8") for path in resources.lessons()]
    spoken = [in_words(formula) for text in texts for formula in FORMULA.findall(text)]
    assert len(spoken) > 20
    assert [words for words in spoken if not words or set(words) & set("\\{}^_")] == []


@pytest.mark.parametrize("broken", ["x^", "x {", "x}}", r"x\frac", r"x\sqrt[", "{" * 2000 + "x"])
def test_a_broken_formula_is_still_read(broken):
    assert "x" in in_words(broken)
