"""Lists of values as people type them into the form, and as `--vary` spells them."""

import re
from collections.abc import Sequence

from engine.errors import InputError
from engine.scenario import keys
from engine.scenario.keys import Key, Number, parsed
from engine.scenario.numbers import format_number, parse_number, split_list

SIZE = "space.shape"


def exact(number: float) -> str:
    """The shortest text that reads back as just this number."""
    short = format_number(number, 15)
    return short if float(short) == number else repr(number)


def is_a_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def one_number(words: str, key: Key, text: object) -> float:
    """Within the key's range. A refusal starts with `words`."""
    assert isinstance(key, Number)
    if not str(text).strip():
        raise InputError(f"{words}: type a number.")
    return parsed(words, Number(label="", help="", low=key.low, high=key.high, whole=key.whole), text)


def listed_numbers(words: str, key: Key, text: str) -> list[str]:
    """A comma may part two values or be a decimal mark, as long as only one reading is likely."""
    assert isinstance(key, Number)
    text = text.strip(" ;,")
    items = [str(item).strip() for item in split_list(text) if str(item).strip()]
    if len(items) == 1 and not is_a_number(text):
        items = text.split(",")
    elif (pair := re.fullmatch(r"([1-9]\d*),([1-9]\d*)", text)) is not None:
        if not key.whole:
            first, second = pair.groups()
            raise InputError(
                f"{words}: {text} has two readings. For two values, write {first}; {second}. "
                f"For one, write {first}.{second}."
            )
        items = text.split(",")
    return _checked(words, [exact(one_number(words, key, item)) for item in items], "0.5; 1; 2")


def listed_sizes(words: str, text: str, shape: Sequence[int]) -> list[str]:
    """A single number is the width of a grid with the proportions of `shape`."""
    sizes = []
    for item in re.findall(r"[^;,\s]+", re.sub(r"\s*[xX×*]\s*", "x", text)):
        sides = parsed(words, keys()[SIZE], item)
        sizes.append(_scaled(shape, sides[0]) if len(sides) == 1 else "x".join(map(str, sides)))
    return _checked(words, sizes, "32; 64")


def sizes_as_typed(sizes: Sequence[str], shape: Sequence[int]) -> list[str] | None:
    """What `listed_sizes` reads as these. None if one is a line, which a single number cannot say here."""
    typed = []
    for size in sizes:
        if not re.fullmatch(r"\d{1,8}(x\d{1,8})*", size):
            return None
        width = size.rpartition("x")[2]
        if _scaled(shape, int(width)) == size:
            typed.append(width)
        elif width == size:
            return None
        else:
            typed.append(size)
    return typed


def _scaled(shape: Sequence[int], width: int) -> str:
    others = [max(1, round(side * width / shape[-1])) if side > 1 else 1 for side in shape[:-1]]
    return "x".join(map(str, [*others, width]))


def _checked(words: str, values: list[str], example: str) -> list[str]:
    if not values:
        raise InputError(f"{words}: list some values, such as {example}.")
    if len(set(values)) < len(values):
        raise InputError(f"{words}: a value is listed twice. Put semicolons between the values, as in {example}.")
    return values
