"""Guesses the Windows code page of text that is not Unicode.

A scenario may hold only one word that is not ASCII, which is too little for a statistical detector. So we decode the
text with each code page, and score the result by whether it spells words of one alphabet.
"""

import codecs
import locale
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

_MOST_JUDGED = 4000
_SYMBOLS = "–—‘’“”„…€°µ±×·²³½§«»©¿¡№\xa0"
_WORD = re.compile(r"[^\W\d_²³¹µ¼½¾ºª]+")

Judge = Callable[[str], float]
"""Gives about 1 for text that could well be meant, and 0 for garbage."""


def _alphabetic(word_score: Callable[[str], float], text: str) -> float:
    """The mean score of the text's characters beyond ASCII. A letter gets the score of its word."""
    total = 0.0
    for word in _WORD.findall(text):
        if word.isascii():
            continue
        is_cased_well = word.isupper() or word[1:] == word[1:].lower()
        total += word_score(word) * _beyond_ascii(word) * (1 if is_cased_well else 0.3)
    # A symbol counts as meant only if it does not stand in the middle of a word.
    apart = re.sub(r"(?<=[^\W\d])[^’–—\xa0](?=[^\W\d])", "", text)
    return (total + 0.9 * sum(map(apart.count, _SYMBOLS))) / max(1, _beyond_ascii(text))


def _beyond_ascii(text: str) -> int:
    return sum(not letter.isascii() for letter in text)


def _latin(**languages: tuple[str, str]) -> Judge:
    """A judge for Latin alphabets.

    Each language gives its letters beyond ASCII, and a pattern that is rare in its words.
    """

    def word_score(alphabet: str, foreign: str, word: str) -> float:
        accents, letters = _beyond_ascii(word), word.replace("İ", "ı").lower()
        fitting = sum(letter in alphabet for letter in letters) / accents
        if accents == len(word) > 2:  # a word of nothing but accented letters
            return fitting * 0.5
        return fitting * (0.8 if re.search(foreign, letters) else 1)

    return lambda text: max(_alphabetic(partial(word_score, *each), text) for each in languages.values())


def _script(common: str, rare: str, well_formed: str = ".*", worth: float = 1) -> Judge:
    """A judge for a non-Latin alphabet, from its common and rare letters and a pattern that its words should match."""

    def letter_score(letter: str) -> float:
        if letter in common:
            return 1
        return 0.7 if letter in rare else 0

    def word_score(word: str) -> float:
        letters = word.lower()
        if _beyond_ascii(word) < len(word):
            return 0
        fitting = sum(map(letter_score, letters)) / len(letters)
        return fitting * (worth if re.fullmatch(well_formed, letters) else 0.6) * (0.8 if len(word) < 3 else 1)

    return partial(_alphabetic, word_score)


def _double_byte(page: str, common: bytes) -> Judge:
    """A judge for an East Asian code page. `common` matches the bytes of its common characters."""

    def judge(text: str) -> float:
        codes = [letter.encode(page, "replace") for letter in text if not letter.isascii()]
        return sum(0.95 if re.fullmatch(common, code, re.DOTALL) else 0.2 for code in codes) / max(1, len(codes))

    return judge


_PAGES: dict[str, tuple[str, Judge]] = {
    "cp1252": (
        "Western",
        _latin(
            german=("äöüßé", "^ß"),
            french=("àâæçéèêëîïôœùûü", "[kw]|z[^e]|[èê][aeiou]|è$|æ"),
            spanish=("áéíóúñü", "[kw]|ñ(?![aeiouáéíóú])"),
            portuguese=("áâãàçéêíóôõú", "[kwy]|[cdrs]z|ã(?![oe]|s?$)|õ(?!e)"),
            italian=("àèéìòù", "[àèéìòù]."),
            nordic=("åäöæøé", "[wz]|ø[aií]"),
            estonian=("äöõüšž", "[cqwxyz]"),
        ),
    ),
    "cp1250": (
        "Central European",
        _latin(
            czech=("áčďéěíňóřšťúůýž", "[qw]"),
            polish=("ąćęłńóśźż", "[qvx]"),
            hungarian=("áéíóöőúüű", "[qw]"),
            slovak=("áäčďéíĺľňóôŕšťúýž", "[qw]"),
            croatian=("čćđšž", "[qwxy]"),
            romanian=("ăâîşţ", "[kqwy]"),
        ),
    ),
    "cp1254": ("Turkish", _latin(turkish=("çğıöşüâ", "[qwx]"))),
    "cp1257": ("Baltic", _latin(lithuanian=("ąčęėįšųūž", "[qwx]"), latvian=("āčēģīķļņšūž", "[qwxy]"))),
    "cp1251": ("Cyrillic", _script("оеаинтсрвлкмдпуяыьгзбчіх", "йжшюцщэфъёїєґўјљњћђџ", "[^ьъы].*")),
    # A Greek word has one accent, and its own final sigma.
    "cp1253": (
        "Greek",
        _script("αοιετσςνηυρπκμλωγδάέήίόύώχθφ", "βξζψϊϋ", "(?!.*ς.|.*σ$)(.{1,3}|[α-ω]*[άέήίόύώ][α-ωϊϋ]*)", 0.96),
    ),
    "cp1255": ("Hebrew", _script("יוהמלארבתנשעםקדחפסכן", "גטצזךףץ", "[^ךםןףץ]*[^כמנצ]", 0.98)),
    "cp1256": ("Arabic", _script("اليمونرتبةعدسفهقكأحج", "إشصطىخثضزذغظءئؤآ")),
    "cp932": ("Japanese", _double_byte("cp932", rb"[\x81-\x83\x88-\x98].")),
    "cp949": ("Korean", _double_byte("cp949", rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]")),
    "cp936": ("simplified Chinese", _double_byte("cp936", rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]")),
    "cp950": ("traditional Chinese", _double_byte("cp950", rb"[\xa1\xa4-\xc6].")),
}


def likeliest(sample: bytes) -> tuple[str, str]:
    """The likeliest codec, and its name for people. In a tie, this computer's own code page wins, and then Western."""
    words = b" ".join(word for word in sample.split() if not word.isascii())
    if len(words) > _MOST_JUDGED:
        words = words[:_MOST_JUDGED].rpartition(b" ")[0]
    own = codecs.lookup(locale.getencoding()).name
    scores = {"cp1252": 0.0}
    for page, (_, judge) in _PAGES.items():
        with suppress(UnicodeDecodeError):
            scores[page] = judge(words.decode(page))
            if codecs.lookup(page).name == own:
                scores[page] += 0.04  # just enough to decide a near tie
    page = max(scores, key=scores.__getitem__)
    return page, f"Windows-{page[2:]} ({_PAGES[page][0]})"
