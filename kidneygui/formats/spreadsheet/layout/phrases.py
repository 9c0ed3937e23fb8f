"""Takes the header of a particular apart, into what it is about and what it says of that: Max, Refuses, Donor."""

import re
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from kidneygui.formats.spreadsheet.headers import OWNER_ABBREVIATIONS, OWNER_WORDS, owners_named, squash, words_of
from kidneygui.pool.fields import ChoiceKind, Infection, LenientKind, Owner
from kidneygui.pool.people import FIELDS


class Word(Enum):
    MIN = "min(?:imum|imal)?|lowest|lower|(?:at)?least|no(?:t)?(?:under|below|lessthan)"
    MAX = "max(?:imum|imal)?|highest|upper|upto|atmost|no(?:t)?(?:over|above|morethan)"
    LIMIT = "limits?|cutoff|threshold|cap|ceiling"
    RANGE = "range"
    ACCEPTS = (
        "accept(?:s|ed|able|ance|ing)?|willing(?:ness)?|consent(?:s|ed)?|ok|okay|allow(?:s|ed)?|eligib(?:le|ility)"
        "|agree[sd]?|considers?|takes?|open|suitable|permitted|able|happy|prepared|akzeptiert|accepte|acepta"
    )
    REFUSES = (
        "refus(?:es?|ed|al)|decline[sd]?|rejects?|avoids?|exclude[sd]?|no|not|wont|cannot|cant|doesnt|never|unwilling"
        "|unable|unacceptable|restrictions?"
    )
    ONLY = "only|needs?|needed|requires?|required|must"
    WISH = "prefer(?:s|red|ences?)?|requirements?|criteria|conditions"
    POSITIVE = "(?:sero)?pos(?:itive)?"
    NEGATIVE = "(?:sero)?neg(?:ative)?"
    LEFT = "left"
    RIGHT = "right"
    LOCAL = "local(?:ly)?|(?:own|same)(?:cent(?:re|er)|hospital)"
    NOTHING = (
        "an?|the|of|for|to|from|in|is|be|has|s|and|with|will|would|does|can|if|kidneys?|organs?|grafts?|offers?|receive"
        "|transplants?|donation|donate[sd]?|nephrectomy|planned|living|(?:sero)?status|serology|results?|screen|test|igg"
        "|anti|abs?|antibod(?:y|ies)|total|nat|pcr|rna|tit(?:re|er)s?|iso(?:ha?em)?agglutinins?|level|value|current"
        "|latest|baseline|details|info(?:rmation)?|years?|yrs?|y|kgs?|lbs?|pounds|st|stones?|cm|m|inch(?:es)?|ft"
        "|mlmin(?:173m2)?|kgm2|ckdepi|mdrd|home|referring|listing|treating|surgery|flag|optional"
        "|undergo|desensiti[sz]ation|offered"
    )
    UNKNOWN = ""


class Phrase(NamedTuple):
    subjects: tuple[str, ...]
    """The keys of the fields that it names."""
    words: tuple[Word, ...]
    owners: tuple[Owner, ...]
    donor_number: int
    ends_in_donor: bool
    """As "CMV+ donor" does, which speaks of any donor, unlike "Donor CMV+"."""


_NAMED_BY_OTHERS = ("id", "patient", "blood_group", "cpra", "antibodies", "hla", "accepts_a2", "listed_on")
_VOCABULARY: list[tuple[str | Word | Owner, str]] = [
    *{
        key: "|".join(filter(None, (squash(field.label), field.spellings)))
        for owner in Owner
        for key, field in FIELDS[owner].items()
        if (field.has_column or key == "code") and key not in _NAMED_BY_OTHERS
        if not field.limits or key == "accepts_shipped"
    }.items(),
    *((owner, "|".join((f"{OWNER_WORDS[owner].pattern}s?", *OWNER_ABBREVIATIONS[owner]))) for owner in Owner),
    *((word, word.value) for word in Word if word is not Word.UNKNOWN),
]
_ANY_TERM = re.compile("|".join(f"({pattern})" for _, pattern in _VOCABULARY))
INFECTIONS = [key for key, field in FIELDS[Owner.DONOR].items() if field.kind == LenientKind(ChoiceKind(Infection))]
_RESPELT = {
    "(?<=[a-z])(?=[A-Z])": " ",
    r"(?i)\b(y(es)? ?/ ?no?|pos\w* ?/ ?neg\w*|neg\w* ?/ ?pos\w*|l(eft)? ?/ ?r(ight)?(?=.*\))( ?/ ?\w+)?)\b": "",
    r"\+ ?/ ?-": "",
    r"(?i)\b(1|y|yes) ?= ?(yes|pos\w*)\b|\b(0|n|no) ?= ?(no|neg\w*)\b": "",
    r"(?i)\+(ve\b)?": " pos ",
    r"(?i)[-–−]ve\b|(?<=[a-z(])[-–−](?=[ )?]|$)": " neg ",
    "#": " number ",
    r"\bL(?= (kidney|only))": "left",
    r"\bR(?= (kidney|only))": "right",
    "<=?|≤": " max ",
    ">=?|≥": " min ",
    "(?i)oldest": "max age",
    "(?i)youngest": "min age",
    "(?i)(age )?not? older than": "max age",
    "(?i)(age )?not? younger than": "min age",
    "(?i)lightest": "min weight",
    "(?i)heaviest": "max weight",
    "(?i)(donors?|patient(?!in|en)|recipient|^accepts(?=[a-z])|^m(?:ax|in)(?=age|weight|bmi|e?gfr))": r" \1 ",
}
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]")
_CHANGES_THE_MEANING = re.compile(r"(?i)=|\b(non|months|days|date|igm|previous|prior|old|used|read)\b")
_NAME_PART = r"[^\W\d_](?:[^\W\d_]|['’.-])*"
_NAME = re.compile(rf"(?=.*[^\W\d_][^\W\d_A-Z]|.* ){_NAME_PART}(?:(?:, ?| ){_NAME_PART})*")
_LONGEST_HEADER, _LONGEST_TERM = 120, 5


def _terms(text: str) -> Iterator[str | Word | Owner | int]:
    """At each word the longest term that is known, so that Hospital no is not a centre and a refusal."""
    for pattern, respelt in _RESPELT.items():
        text = re.sub(pattern, respelt, text)
    words, last = words_of(text), None
    while words:
        for count in range(min(len(words), _LONGEST_TERM), 0, -1):
            if found := _ANY_TERM.fullmatch("".join(words[:count])):
                yield (last := _VOCABULARY[(found.lastindex or 0) - 1][0])
                break
        else:
            yield int(words[0]) if last is Owner.DONOR and re.fullmatch("[1-9]", words[0]) else Word.UNKNOWN
        del words[:count]


@lru_cache(maxsize=4096)
def phrase_of(*parts: str) -> Phrase:
    """Words that are not known do no harm in the groups above a header, nor in a remark in brackets."""
    *groups, header = [part[:_LONGEST_HEADER] for part in parts] or [""]
    terms = list(_terms(header))
    if Word.UNKNOWN in terms and not _CHANGES_THE_MEANING.search(asides := " ".join(_ASIDE.findall(header))):
        terms = [*_terms(_ASIDE.sub(" ", header)), *(term for term in _terms(asides) if term is not Word.UNKNOWN)]
    has_subject, has_owner = (any(type(term) is kind for term in terms) for kind in (str, Owner))
    above = [
        term
        for term in _terms(" ".join(groups))
        if term is not Word.UNKNOWN
        and not (type(term) is str and has_subject)
        and not (term is Owner.DONOR and has_owner)
        and not (term in (Word.ACCEPTS, Word.REFUSES) and Word.REFUSES in terms)
    ]
    ends_in_donor = Owner.DONOR in terms[1:] and "(" not in header
    terms = above + terms
    return Phrase(
        tuple(dict.fromkeys(term for term in terms if type(term) is str)),
        tuple(term for term in terms if isinstance(term, Word) and term is not Word.NOTHING),
        tuple(dict.fromkeys(term for term in terms if isinstance(term, Owner))),
        next((term for term in terms if isinstance(term, int)), 0),
        ends_in_donor,
    )


def are_names(texts: list[str], *, of_two_words: bool = False) -> bool:
    names = (text for text in texts if _NAME.fullmatch(text) and (" " in text or not of_two_words))
    return 2 * sum(not (owners_named(text) or re.match(r"(?i)(pair|couple) ", text)) for text in names) > len(texts)


def names_a_particular(header: str) -> bool:
    return bool(phrase_of(header).subjects)


def names_an_infection(header: str) -> bool:
    is_hepatitis = re.search(r"(?i)\b(anti.?)?(hep(atitis)?|hb[sev](a[bg])?)\b", header)
    return bool(is_hepatitis) or any(subject in INFECTIONS for subject in phrase_of(header).subjects)
