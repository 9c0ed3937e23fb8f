"""Words for work that failed."""

import logging
import traceback


def explain(error: Exception, *, expected: tuple[type[Exception], ...]) -> str:
    """An expected error speaks for itself. Any other is logged without its message, which could name a patient."""
    if isinstance(error, expected):
        return str(error)
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Close other programs, or try a smaller pool or lower limits."
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger(__name__).error("Unexpected %s\n%s", type(error).__name__, frames)
    return f"KidneyGUI met a fault of its own ({type(error).__name__}). Your files and the open pool are unchanged."
