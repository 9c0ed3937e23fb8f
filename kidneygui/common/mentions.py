"""Finding names, numbers and dates in free text, however they are spelt, and putting something else in their place."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from kidneygui.common.phrases import unaccented

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
DATE = re.compile(
    rf"(?<!\d)(\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|\d{{4}}[-/.]\d\d?[-/.]\d"
    rf"|(?:{_DAY}(?: of |[-/. ]*){_MONTH}|{_MONTH}\.? {_DAY})[-/., ]+\d{{2,4}})(?!\d)",
    re.IGNORECASE,
)
# Thai, Chinese, Japanese and Korean names run on into the words around them.
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WORD = re.compile(rf"[{_UNSPACED}]|\d+|(?:[^\W\d_{_UNSPACED}]|[\u0300-\u036f])+")
_PLAIN_LETTERS = str.maketrans("øłđð\u0131", "olddi", "'’") | str.maketrans({"æ": "ae", "œ": "oe", "þ": "th"})
_SHORT_NUMBER = re.compile(r"\d{1,3}")
_FIGURES = re.compile(r"\d{1,3}[.,]\d{1,3}|.*\d[,;] .*")
_INTRODUCED = re.compile(r"(?i)(?:\b(patient|recipient|donor|pair|mrn|id)s?[ #:]*|: |“)(?:\d+(?:,| and| or| to) )*$")
_A_QUANTITY = re.compile(r"[.,]\d|%| (?:more|kg|(?:day|week|month|year|patient|donor|row|match)(?:e?s)?)\b")


@lru_cache(maxsize=100_000)
def folded(text: str) -> str:
    """Without the capitals, accents and apostrophes in which two spellings of one name differ."""
    return unaccented(text.casefold()).translate(_PLAIN_LETTERS)


def plain_words(text: str) -> list[str]:
    return list(map(folded, _WORD.findall(text)))


def _key(words: Iterable[str]) -> str:
    """A spreadsheet drops leading zeros by itself."""
    return "".join(words).lstrip("0")


def _days_meant(text: str) -> Iterator[tuple[int, ...]]:
    """The year in its century, the month and the day, in each order in which the date may have been written."""
    parts = [word for word in plain_words(text) if word.isdecimal() or word[:3] in _MONTHS]
    numbers = [int(part) % 100 if part.isdecimal() else _MONTHS.index(part[:3]) + 1 for part in parts]
    if len(numbers) == 3:
        first, second, third = numbers
        if len(parts[2]) < 4:
            yield first, second, third
        if len(parts[0]) < 4 or not parts[0].isdecimal():
            yield from ((third, second, first), (third, first, second))


class Mentions:
    """Only whole words are found, and the longest phrase wins: so the ID 12 is not found in 120, nor in P12."""

    def __init__(
        self,
        stand_ins: Mapping[str, str],
        kept: Iterable[str] = (),
        after_noun: Mapping[tuple[str, str], str] | None = None,
    ) -> None:
        """Of two phrases that are spelt alike, the later counts. What is `kept` stays whole, if it is spelt just so.

        `after_noun` has the stand-in for such as ("donor", "12"), where a patient has that ID too.
        """
        self._after_noun = after_noun or {}
        self._spelt: dict[str, list[tuple[str, int, str]]] = {}
        self._alike: dict[str, tuple[str, bool]] = {}
        self._days: dict[tuple[int, ...], str] = {}
        for phrase, shown in ({each: each for each in kept if not each.isdecimal()} | dict(stand_ins)).items():
            if not (first := _WORD.search(phrase)):
                continue
            words = plain_words(phrase)
            self._spelt.setdefault(_key(words), []).append((phrase, first.start(), shown))
            if shown == phrase:
                continue
            is_name = not any(map(str.isdecimal, words))
            for turn in (words[::-1], words[1:] + words[:1], words[-1:] + words[:-1]) if is_name else ():
                self._alike.setdefault(_key(turn), (shown, len(words) == 1))
            self._alike[_key(words)] = shown, is_name and len(words) == 1
            if day := DATE.match(phrase):
                self._days.update(dict.fromkeys(_days_meant(day[0]), shown))
        self._keys = sorted({*self._spelt, *self._alike})

    def replaced(self, text: str, *, any_case: bool = False, in_lists: bool = False) -> str:
        """A name of one word needs a capital, unless `any_case`.

        A short number could be any count. It needs a noun such as "patient" before it, or with `in_lists` a colon.
        """
        found = list(_WORD.finditer(text))
        pieces, done = [], 0
        for first, word in enumerate(found):
            if (start := word.start()) < done:
                continue
            mentions = (self._at(text, start, *each, any_case, in_lists) for each in self._phrases(found, first)[::-1])
            start, end, shown = next(filter(None, mentions), (start, start, ""))
            if (day := DATE.match(text, word.start())) and day.end() > end:
                meant = (self._days.get(each) for each in _days_meant(day[0]))
                start, end, shown = *day.span(), next(filter(None, meant), day[0])
            if shown:
                pieces += [text[done:start], shown]
                done = end
        return "".join(pieces) + text[done:]

    def _phrases(self, words: list[re.Match[str]], first: int) -> list[tuple[int, str]]:
        """The end and the key of each known phrase that starts at this word, the shortest first."""
        phrases, key = [], ""
        for at in range(first, len(words)):
            key = _key([key, folded(words[at][0])])
            place = bisect_left(self._keys, key)
            if place == len(self._keys) or not self._keys[place].startswith(key):
                break
            if self._keys[place] == key:
                phrases.append((words[at].end(), key))
            if not key:
                break
        return phrases

    def _at(
        self, text: str, start: int, end: int, key: str, any_case: bool, in_lists: bool
    ) -> tuple[int, int, str] | None:
        phrase = text[start:end]
        introduced = _INTRODUCED.search(text, max(0, start - 200), start)
        noun = (introduced[1] or "").lower() if introduced else ""
        is_listed = noun or (introduced and in_lists)
        is_a_count = _SHORT_NUMBER.fullmatch(phrase) and (not is_listed or _A_QUANTITY.match(text, end))
        if not is_a_count and (shown := self._after_noun.get((noun, phrase))):
            return start, end, shown
        if len(phrase) <= 3 and re.match(r"[\d*]", text[end : end + 1]):
            return None  # Such as DR4.
        for spelling, lead, shown in self._spelt.get(key, ()):
            if lead <= start and text.startswith(spelling, start - lead) and not (is_a_count and spelling == phrase):
                return start - lead, start - lead + len(spelling), shown
        if is_a_count or key not in self._alike or (key.isdecimal() and _FIGURES.fullmatch(phrase)):
            return None
        shown, is_one_word = self._alike[key]
        if is_one_word and phrase.islower() and not (any_case and len(phrase) > 2):
            return None
        return start, end, shown
