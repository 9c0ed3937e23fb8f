"""The answers in sentences, which the window and the command line share."""

from collections.abc import Iterator

from kidneygui.analysis.through import Found
from kidneygui.analysis.what_if.chances import PairChances, PoolChances, Remedy, Split
from kidneygui.common.phrases import all_of, counted, some_of
from kidneygui.pool.matches import Verdict

MADE_UP = (
    "Only the blood group of a made-up donor is assumed. Their typing, age and health are unknown, so none of their "
    "matches is known to be clear, and a real donor may give fewer."
)
_MOST_IN_TEXT = 10


def _split(split: Split, noun: str, verb: str) -> str:
    if not split.total:
        return f"No {noun} could {verb}."
    return f"{counted(split.total, noun)} could {verb}: {_apart(*split)}."


def _apart(clear: int, review: int) -> str:
    return f"{clear:,} clear, {counted(review, 'needs review', 'need review')}"


def reach_sentences(chances: PairChances) -> list[str]:
    return [
        _split(chances.givers, "donor", "give to the patient"),
        _split(chances.receivers, "patient", "receive from their donors"),
    ]


def exchanges_sentence(chances: PairChances) -> str:
    count, clear = chances.exchanges, chances.clear_exchanges
    if not (total := count.total()):
        opening = "No cycle or chain" + ("." if count.counted_to else " within the limits.")
    else:
        kinds = [
            counted(sum(each), kind) for kind, each in (("cycle", count.cycles), ("chain", count.chains)) if any(each)
        ]
        opening = f"{all_of(kinds)}: {_apart(clear, total - clear)}."
    return opening + (
        f" Those of more than {count.counted_to} patients are too many to count." if count.counted_to else ""
    )


def exchange_text(found: Found) -> str:
    kind, matches = found
    steps = (
        f"{each.donor} to {each.patient}{' (needs review)' * (each.verdict is Verdict.REVIEW)}" for each in matches
    )
    return f"{kind.capitalize()}: {', '.join(steps)}"


def helpful(chances: PairChances) -> list[Remedy]:
    return [each for each in chances.remedies if each.more > 0 or each.more_clear > 0]


def remedy_text(remedy: Remedy) -> str:
    more = counted(remedy.more, "more exchange") + (
        f" of up to {remedy.counted_to} patients" if remedy.counted_to else ""
    )
    if remedy.change.is_made_up and remedy.more:
        figure = f"at most {more}, if their typing and health allow"
    elif remedy.change.is_made_up:
        figure = f"no more exchanges, but another way to make {remedy.more_clear:,} that now need review"
    elif not remedy.more:
        figure = f"no more exchanges, but {remedy.more_clear:,} would no longer need review"
    else:
        figure = f"{more} ({remedy.more_clear:,} more that {'is' if remedy.more_clear == 1 else 'are'} clear)"
    return f"{remedy.change.title}: {figure}."


def no_help_sentence(chances: PairChances) -> str:
    idle = [each.change for each in chances.remedies if each not in helpful(chances)]
    groups = [str(each.donors[-1].blood_group) for each in idle if each.is_made_up]
    tried = [each.title[0].lower() + each.title[1:] for each in idle if not each.is_made_up]
    tried += [f"another donor of group {' or '.join(groups)}"] * bool(groups)
    return f"Would open nothing by itself: {'; '.join(tried)}." if tried else ""


def list_caveat(is_listed: bool, is_guessed: bool) -> str:
    if is_guessed:
        return (
            "This pool's matches come from a list, which does not have these people. Only what blood groups, typing "
            "and conditions rule out can be told, so the other matches are counted as needing review, and the "
            "laboratory may list fewer. Nothing can be told of anybody whose blood group is not given."
        )
    if is_listed:
        return (
            "This pool's matches come from a list. What the laboratory would add to it if a condition were lifted, "
            "or A2 accepted, cannot be told, nor whom a made-up donor could give to where blood groups are not given."
        )
    return ""


def caveats(chances: PairChances) -> Iterator[str]:
    yield from filter(None, [list_caveat(chances.is_listed, chances.is_guessed)])
    if any(each.change.is_made_up for each in helpful(chances)):
        yield MADE_UP
    if chances.clear_only:
        yield "Matches that need review are being left out, so a plan could use only the clear exchanges."
    if chances.may_overcount:
        yield "Some of these exchanges may be too unlikely for a compatible pair in them, and no plan would use those."
    if chances.exchanges.total():
        yield "These exchanges are possible. A plan uses at most one, and may need its people elsewhere."


def in_brief(chances: PairChances) -> str:
    """What stands in a patient's way, and what would help most."""
    usable = (each for each in helpful(chances) if each.more_clear or not chances.clear_only)
    best = [f"What would help most is {text[0].lower()}{text[1:]}" for text in map(remedy_text, usable)][:1]
    return " ".join([*(chances.hindrances or [exchanges_sentence(chances)]), *best])


def pool_sentences(chances: PoolChances) -> Iterator[str]:
    settings = chances.settings
    if settings.clear_only and (held_back := sum(bool(each.exchanges.total()) for each in chances.pairs)):
        yield (
            "Matches that need review are being left out. "
            f"Letting them in would open an exchange for {counted(held_back, 'patient')}."
        )
    for change, patients in chances.chains:
        if_on = ", if chains were switched on" * (settings.chain_cap == 0)
        yield f"{change.title} could start a chain of {len(patients)} ({some_of(patients, 6)}){if_on}."
    if chances.chains or any(each.change.is_made_up for pair in chances.pairs for each in helpful(pair)):
        yield MADE_UP
    elif chances.is_listed:
        yield "The matches come from a list, so only the laboratory can say whom a new donor could give to."
    elif chances.pairs:
        unless = ", unless matches that need review are let in" * settings.clear_only
        yield f"No non-directed donor would be sure to start a chain{unless}."


def pool_lines(chances: PoolChances) -> Iterator[str]:
    """The gist, for a terminal."""
    yield from (f"{each.patient}: {in_brief(each)}" for each in chances.pairs[:_MOST_IN_TEXT])
    if more := len(chances.pairs[_MOST_IN_TEXT:]) + chances.unexamined:
        yield f"And {counted(more, 'more patient')}: kidneygui explain says why for any one of them."
    yield from pool_sentences(chances)
