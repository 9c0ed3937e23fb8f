"""Random pools. A model, a size and a seed give the same pool on every computer and in every release."""

from numbers import Integral

from kidneygui.policy.settings import SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.research.generators.drawing import draw_pool
from kidneygui.research.generators.models import DENSE, SAIDMAN, UK

MODELS = {
    "uk": "sparse and highly sensitized like a real programme, with scores and with several donors for some patients",
    "saidman": "the usual test pool of the literature: many matches, and few highly sensitized patients",
    "dense": "the model of the theory: many matches, and patients of either low or high cPRA",
}
MAX_PAIRS = 2_500
MAX_NON_DIRECTED = 1_000
MAX_SEED = 2_000_000_000


def generate(model: str, pairs: int, non_directed: int, seed: int) -> Pool:
    """`pairs` counts patients. Changing only `non_directed` keeps them, their donors and the matches between them."""
    if model not in MODELS:
        raise SettingsError(f"The model must be one of {', '.join(MODELS)}, not {model!r}.")
    _require_whole("The number of pairs", pairs, 1, MAX_PAIRS)
    _require_whole("The number of non-directed donors", non_directed, 0, MAX_NON_DIRECTED)
    _require_whole("The seed", seed, 0, MAX_SEED)

    return draw_pool({"uk": UK, "saidman": SAIDMAN, "dense": DENSE}[model], pairs, non_directed, seed)


def _require_whole(name: str, value: object, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise SettingsError(f"{name} must be a whole number from {lowest} to {highest:,}, not {value!r}.")
