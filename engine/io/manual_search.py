"""Finds the sections of the manual that answer a few words, or a question."""

import math
import re
from dataclasses import dataclass

from engine.io import manual

_MOST_WORDS = 12
_EXCERPT_LENGTH = 220
_SMALL_WORDS = frozenset(
    {"a", "an", "and", "are", "can", "do", "does", "for", "how", "i", "in", "is", "it", "my", "of", "on", "or"}
    | {"change", "get", "make", "the", "to", "use", "what", "where", "why", "with"}
)
_AMERICAN = {"color": "colour", "center": "centre", "neighbor": "neighbour", "license": "licence", "gray": "grey"}
_SHORTEST_SAFE_STEM = 5
"""A shorter stem, such as "cor" from "cores", begins too many other words. So only an ending may follow it."""
_FOR_THE_WHOLE_PHRASE = 3
"""A section's score is multiplied by this if it holds the query word for word. That finds a button by its name."""
_BACKGROUND_PAGES = frozenset(
    {"architecture.md", "performance.md", "release-notes.md", "releasing.md", "validation.md", "writing-the-manual.md"}
)
_FOR_A_BACKGROUND_PAGE = 0.6
"""Those pages mention most features, but do not say how to use them."""
_USUAL_LENGTH = 1200
"""Of a section, in characters. A longer one needs more mentions of a word for the same score."""


@dataclass(frozen=True)
class Hit:
    page: manual.Page
    section: manual.Section
    excerpt: str

    @property
    def address(self) -> str:
        return f"{self.page.name}#{self.section.anchor}"


def patterns_of(query: str) -> list[re.Pattern[str]]:
    """One for each word that matters. It matches the beginning of a word, so that "movies" finds "movie" too."""
    words = [word.strip("?!,.;:\"'“”") for word in query.lower().split()]
    words = [word for word in dict.fromkeys(words) if word]
    chosen = [word for word in words if word not in _SMALL_WORDS] or words
    return [_pattern_of(word) for word in chosen[:_MOST_WORDS]]


def _pattern_of(word: str) -> re.Pattern[str]:
    stem = _stem(word)
    is_safe = stem == word or len(stem) >= _SHORTEST_SAFE_STEM
    ending = r"\w*" if is_safe else _endings_of(stem)
    return re.compile(rf"(?<![^\W_]){re.escape(stem)}{ending}", re.IGNORECASE)


def _endings_of(stem: str) -> str:
    """A pattern for the endings that make another form of the same word. The last letter may be doubled."""
    return rf"{re.escape(stem[-1])}?(?:ing|ed|er|e)?s?\b"


def search(query: str) -> list[Hit]:
    """The sections that have any of the words, the best first. Rare words and words in headings count most."""
    patterns = patterns_of(query)
    pages = [manual.page(name) for name in manual.page_names() if name != manual.FRONT_PAGE]
    places = [(page, section) for page in pages for section in page.sections]
    scores = [[_score(pattern, page, section) for pattern in patterns] for page, section in places]
    rarities = [math.log(1 + len(places) / (1 + sum(map(bool, column)))) for column in zip(*scores, strict=True)]
    totals = {index: _total(row, rarities) for index, row in enumerate(scores) if any(row)}
    if len(query.split()) > 1:
        phrase = " ".join(query.lower().split())
        for index in totals:
            if any(phrase in " ".join(passage.lower().split()) for passage in places[index][1].passages):
                totals[index] *= _FOR_THE_WHOLE_PHRASE
    for index in totals:
        if places[index][0].name in _BACKGROUND_PAGES:
            totals[index] *= _FOR_A_BACKGROUND_PAGE
    best = sorted(totals, key=lambda index: -totals[index])
    return [Hit(*places[index], _excerpt(places[index][1], patterns)) for index in best]


def _total(scores: list[float], rarities: list[float]) -> float:
    """A section loses much for each word that it lacks, and most for a rare one."""
    found = [(score, rarity) for score, rarity in zip(scores, rarities, strict=True) if score]
    share_found = sum(rarity for _, rarity in found) / sum(rarities)
    return share_found**2 * sum(score * rarity for score, rarity in found)


def _stem(word: str) -> str:
    stem = re.sub(r"(?<=\w{3})(ing|ed|es|s|e)$", "", word)
    stem = re.sub(r"([bdgmnpt])\1$", r"\1", stem)  # "wrapping" finds "wrap"
    for american, british in _AMERICAN.items():
        if word.startswith(american):
            return british
    return stem


def _score(pattern: re.Pattern[str], page: manual.Page, section: manual.Section) -> float:
    text = "\n".join(section.passages)
    mentions = len(pattern.findall(text))
    in_text = mentions / (mentions + 1 + len(text) / _USUAL_LENGTH)
    in_heading = 1.0 if pattern.search(section.heading) else 0.0
    in_title = 0.5 if pattern.search(page.title) else 0.0
    return in_text + in_heading + in_title


def _excerpt(section: manual.Section, patterns: list[re.Pattern[str]]) -> str:
    """The passage with the most of the words, cut down to the part around the first of them."""

    def words_in(passage: str) -> tuple[int, int]:
        mentions = [len(pattern.findall(passage)) for pattern in patterns]
        return sum(map(bool, mentions)), sum(mentions)

    text = " ".join(max(filter(None, section.passages), key=words_in, default="").split())
    first = min((found.start() for pattern in patterns if (found := pattern.search(text))), default=0)
    if first > _EXCERPT_LENGTH // 2:
        text = "… " + text[first - _EXCERPT_LENGTH // 3 :].partition(" ")[2]
    if len(text) > _EXCERPT_LENGTH:
        text = text[:_EXCERPT_LENGTH].rpartition(" ")[0] + " …"
    return text
