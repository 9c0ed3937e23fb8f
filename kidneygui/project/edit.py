"""A change that has been worked out but not yet made."""

from dataclasses import dataclass
from functools import cached_property

from kidneygui.project.state import State
from kidneygui.project.troubles import bridge_warnings, exchange_warnings, owed_warnings


@dataclass(frozen=True, eq=False)
class Edit:
    """Making one changes nothing. Show its `warnings`, then give it to `Project.apply`."""

    name: str
    """Such as "Hold patient P1", for the Undo and Redo commands and for the history."""
    before: State
    after: State
    detail: str = ""
    """The rest of what the history records: the reason, or each field that changed."""
    cautions: tuple[str, ...] = ()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What she should know first, above all when a donor will have given and their patient not received."""
        checks = (owed_warnings, exchange_warnings, bridge_warnings)
        found = (warning for check in checks for warning in check(self.before, self.after))
        return tuple(dict.fromkeys((*found, *self.cautions)))
