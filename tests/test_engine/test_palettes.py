"""Colours, and the names that go with them."""

from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from engine import Simulation, picture
from engine.render.field.look import PALETTES, WALL, WINDOW_PALETTE, palette_for, with_names

# On linear RGB, at full severity. Machado, Oliveira and Fernandes, IEEE TVCG 15, 1291 (2009).
VISIONS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def least_difference(colours, vision=((1, 0, 0), (0, 1, 0), (0, 0, 1))):
    """In CIE76, where 2.3 can just be seen."""
    seen = ((np.array(colours) / 255) ** 2.2 @ np.transpose(vision)).clip(0, 1) ** (1 / 2.2)
    channels = Image.fromarray((255 * seen[None]).round().astype(np.uint8)).convert("LAB").split()
    lab = np.column_stack([np.array(each)[0] for each in channels]) / (2.55, 1, 1)
    return min(np.linalg.norm(one - other) for one, other in combinations(lab, 2))


@pytest.mark.parametrize("palette", PALETTES)
def test_all_colours_of_a_palette_are_far_apart(palette):
    assert least_difference([*PALETTES[palette].field, WALL, (0, 0, 0)]) > 20


@pytest.mark.parametrize("vision", VISIONS)
def test_the_windows_first_five_stay_apart_for_the_colour_blind(vision):
    assert least_difference([*PALETTES[WINDOW_PALETTE].field[:5], (0, 0, 0)], VISIONS[vision]) > 20


@pytest.mark.parametrize("palette", PALETTES)
@pytest.mark.parametrize(
    ("variant", "size"), [("drde", "native"), ("lattice exact", "native"), ("lattice exact", "192x192")]
)
def test_a_still_in_any_palette_comes_back_as_the_same_start(make, tmp_path, palette, variant, size):
    first = Simulation(make(variant, shape=(48, 48), start="sectors"))
    first.advance(10)
    picture(first, tmp_path / "a.png", palette=palette, size=size)
    again = Simulation(make(variant, shape=(48, 48), start="file", **{"start.path": str(tmp_path / "a.png")}))
    ranked = np.sort(first.densities(), axis=0)
    has_a_leader = ranked[2] - ranked[1] > 0.2
    assert has_a_leader.mean() > 0.7
    np.testing.assert_array_equal(*(each.densities().argmax(axis=0)[has_a_leader] for each in (first, again)))


def test_texts_and_own_colours_get_names(make):
    own = make("drde", **{"species.colours": ["#ff8800", "#ffffff", "#fe8800"]})
    assert palette_for(own, "calm").names[:2] == ("orange", "white")
    assert len(set(palette_for(own, "calm").names)) == 3
    text = "Species 1 eats species\n2. There is no species 4, and these species 1.5 times as many."
    assert with_names(text, ["fox", r"\1", "c"]) == text.replace("Species 1", "Fox").replace("species\n2", r"\1")
