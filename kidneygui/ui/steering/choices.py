"""What can be decided about a person, a match or an exchange just now. Every menu and button is made from these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtWidgets import QWidget

from kidneygui.clearing.result import Exchange
from kidneygui.clearing.wording import match_text
from kidneygui.pool.steering import MatchId
from kidneygui.project.edit import Edit
from kidneygui.project.edits import decisions
from kidneygui.project.edits import decisions as owed
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.fallbacks import FallbacksDialog
from kidneygui.ui.steering.reason import ReasonDialog
from kidneygui.ui.widgets.boxes import show_dialog

Kind = Literal["hold", "release", "require", "unrequire", "refuse", "allow", "lock", "unlock", "fallbacks", "other"]

_PATIENT_REASONS = ("Unwell", "Tests not finished", "Away", "Asked to wait", "Offered another kidney")
_DONOR_REASONS = ("Unwell", "Tests not finished", "Away", "Asked to wait")
_MATCH_REASONS = ("Positive crossmatch", "Surgeon declined", "Patient declined", "Size or age")

Run = Callable[[QWidget], object]


@dataclass(frozen=True)
class Choice:
    kind: Kind
    text: str
    run: Run | None = None
    """Given the widget that it was chosen in. None where the text only says why there is nothing to choose."""


def of_kind(choices: Sequence[Choice], *kinds: Kind) -> Choice | None:
    return next((choice for choice in choices if choice.kind in kinds and choice.run), None)


def person_choices(session: Session, person: PersonId) -> list[Choice]:
    """The person's own hold first."""
    if session.project is None or session.display is None or not session.display.includes(person):
        return []
    if person.kind == "donor":
        return [_donor_choice(session, person.id)]
    now, name = session.project.state, person.id
    place = next((place for place in now.open_places if place.offer.patient == name), None)
    if name in now.decisions.held_patients or name in now.missing_patients:
        found = [Choice("release", f"Release patient {name}", _making(session, decisions.release_patient, name))]
    elif place:
        found = [Choice("other", f"{name} is in {place.title}: see the Round tab")]
    else:
        effect = "The patient and their donors are left out of every plan until you release them."
        title = f"Hold patient {name}"
        run = _asking(session, title, effect, _PATIENT_REASONS, decisions.hold_patient, name)
        found = [Choice("hold", f"{title}…", run)]
    if name in now.decisions.required:
        found.append(Choice("unrequire", f"Stop requiring {name}", _making(session, decisions.unrequire, name)))
    elif now.pool.takes_part(name):
        found.append(Choice("require", f"Require {name} in the plan", _making(session, decisions.require, name)))
    rests = name in now.pool.steering.held_patients or name in now.owed
    donors = [_donor_choice(session, donor.id) for donor in now.roster.donors_of(name)]
    return found + [Choice("other", each.text, each.run) for each in donors if each.kind == "release" or not rests]


def owed_choices(session: Session, person: PersonId) -> list[Choice]:
    if session.project is None or person.kind != "patient":
        return []
    now, name = session.project.state, person.id

    def confirming(decide: Callable[..., Edit], answer: str) -> Run:
        return lambda _: session.change(lambda now: decide(now, name), confirmed_with=answer)

    if owed.can_unmark(now, name):
        return [Choice("other", f"Mark {name} as no longer owed a kidney…", confirming(owed.unmark, "No longer owed"))]
    if owed.can_mark(now, name):
        return [Choice("other", f"Mark {name} as owed a kidney…", confirming(owed.mark, "Mark as owed"))]
    return []


def _donor_choice(session: Session, name: str) -> Choice:
    assert session.project
    now = session.project.state
    if now.roster.donor(name).on_hold or name in now.decisions.held_donors or name in now.missing_donors:
        return Choice("release", f"Release donor {name}", _making(session, decisions.release_donor, name))
    if place := next((place for place in now.open_places if place.offer.donor == name), None):
        return Choice("other", f"{name} is in {place.title}: see the Round tab")
    title, effect = f"Hold donor {name}", "The donor is left out of every plan until you release them."
    return Choice("hold", f"{title}…", _asking(session, title, effect, _DONOR_REASONS, decisions.hold_donor, name))


def match_choices(session: Session, match_id: MatchId) -> list[Choice]:
    if session.project is None:
        return []
    now, name = session.project.state, match_text(match_id)
    pool = now.pool
    if match_id[0] not in pool.donor_index or match_id[1] not in pool.patient_index:
        return []
    if match_id in now.outcomes.failed:
        return [Choice("other", f"{name} failed, and is never proposed again")]
    if match_id in pool.steering.refused:
        return [Choice("allow", f"Allow {name} again", _making(session, decisions.allow, *match_id))]
    found, donor = [], pool.donor(match_id[0])
    is_offered = donor.patient != match_id[1] and pool.match(*match_id) is not None
    if match_id in pool.steering.locked:
        found.append(Choice("unlock", f"Unlock {name}", _making(session, decisions.unlock, *match_id)))
    elif is_offered and not donor.on_hold and pool.takes_part(match_id[1]):
        found.append(Choice("lock", f"Lock {name}", _making(session, decisions.lock, *match_id)))
    if is_offered:
        title, effect = f"Refuse {name}", "No plan uses this match until you allow it again."
        found.append(
            Choice("refuse", f"{title}…", _asking(session, title, effect, _MATCH_REASONS, decisions.refuse, *match_id))
        )
    return found


def exchange_choices(session: Session, person: PersonId) -> list[Choice]:
    """For the exchange that the person is in."""
    display = session.display
    name = display.exchange_of(person) if display else None
    if display is None or display.result is None or name is None:
        return []
    exchange: Exchange = display.result.plan.named_exchanges[name]
    if display.is_locked(exchange):
        lock = Choice("unlock", f"Unlock {name}", _making(session, decisions.unlock_exchange, exchange))
    else:
        lock = Choice("lock", f"Lock {name}", _making(session, decisions.lock_exchange, exchange))

    def show_fallbacks(parent: QWidget) -> None:
        show_dialog(FallbacksDialog(parent, display.pool, name, exchange))

    return [lock, Choice("fallbacks", f"Fallbacks of {name}…", show_fallbacks)]


def _making(session: Session, decide: Callable[..., Edit], *about: Any) -> Run:
    return lambda _: session.change(lambda now: decide(now, *about))


def _asking(
    session: Session, title: str, effect: str, usual: Sequence[str], decide: Callable[..., Edit], *about: Any
) -> Run:
    def with_reason(reason: str) -> None:
        session.change(lambda now: decide(now, *about, reason))

    return lambda parent: show_dialog(ReasonDialog(parent, title, effect, usual, with_reason))
