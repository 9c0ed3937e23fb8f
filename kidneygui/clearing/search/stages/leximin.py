"""Who is in the equally best plans, and the leximin lottery over them, by column generation."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from math import lcm

from ortools.linear_solver import pywraplp

from kidneygui.clearing.lottery import Standing
from kidneygui.clearing.network import Network
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.objectives import Candidate

Heaviest = Callable[[Mapping[str, float]], Candidate]
"""An equally best plan whose patients weigh most, proven."""

_NOISE = 1e-9
_LARGEST_DENOMINATOR = 10**5
_SCALES = (30, 1000, 10**6)
"""Prices are first tried in few whole steps, which the search proves soonest."""


class Leximin:
    """`standings` and `chances` hold only what is proven, so they can be read after a stop."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._met: dict[frozenset[str], Candidate] = {}
        """One plan for each set of patients."""
        self.standings: dict[str, Standing] = {}
        self.chances: dict[str, float] = {}
        self.plans: list[tuple[float, Candidate]] = []
        self.sometimes: list[str] = []

    def work_out(self, heaviest: Heaviest, on_step: Callable[[], object], *, is_counted: bool) -> None:
        """`is_counted` says that all the plans have as many transplants."""
        everyone = self._network.patient_ids
        never, always = set(everyone), set(everyone)

        def meet(weights: Mapping[str, float]) -> bool:
            patients, before = self._ask(heaviest, weights), len(never) + len(always)
            never.difference_update(patients)
            always.intersection_update(patients)
            self.standings |= {each: "sometimes" for each in everyone if each not in never and each not in always}
            on_step()
            return len(never) + len(always) < before

        meet({})
        while never and meet(dict.fromkeys(never, 1)):
            pass
        self._settle(never, "never", 0)
        while always and meet({each: (each not in always) - (not is_counted) for each in everyone}):
            pass
        self._settle(always, "always", 1)
        self.sometimes = [each for each in everyone if self.standings[each] == "sometimes"]
        self._share_out(heaviest, on_step)

    def _settle(self, patients: set[str], standing: Standing, chance: float) -> None:
        self.standings |= dict.fromkeys(patients, standing)
        self.chances |= dict.fromkeys(patients, float(chance))

    def _ask(self, heaviest: Heaviest, weights: Mapping[str, float]) -> frozenset[str]:
        network, plan = self._network, heaviest(weights)
        patients = frozenset(network.patient_ids[network.head[arc]] for route in plan.routes for arc in route)
        self._met.setdefault(patients, plan)
        return patients

    def _share_out(self, heaviest: Heaviest, on_step: Callable[[], object]) -> None:
        """Raises the lowest open chance as far as any plan helps. Whoever then has a price can get no more."""
        mixture = _Mixture(self.sometimes, self._met)
        while mixture.open:
            level, prices = mixture.solve()
            if better := self._better_than(heaviest, prices, mixture.plans):
                mixture.add(better)
            else:
                settled = [each for each in mixture.open if prices.get(each, 0) > 100 * _NOISE or level == 1]
                mixture.fix(settled, level)
                self.chances |= dict.fromkeys(settled, level)
            on_step()
        shares = [(chance, self._met[patients]) for patients, chance in mixture.shares()]
        self.plans = sorted(shares, key=lambda each: -each[0])

    def _better_than(
        self, heaviest: Heaviest, prices: Mapping[str, float], known: Iterable[frozenset[str]]
    ) -> frozenset[str] | None:
        def worth(patients: frozenset[str]) -> float:
            return sum(price for patient, price in prices.items() if patient in patients)

        top, to_beat = max(prices.values()), max(map(worth, known)) + 10 * _NOISE
        if sum(prices.values()) < to_beat:
            return None
        ratios = {patient: price / top for patient, price in prices.items()}
        exact = lcm(*(Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR).denominator for ratio in ratios.values()))
        for scale in (*(each for each in _SCALES if each < exact), min(exact, 10**9)):
            found = self._ask(heaviest, {each: round(ratio * scale) for each, ratio in ratios.items()})
            if worth(found) > to_beat:
                return found
        return None


class _Mixture:
    """The linear program that gives each plan met so far a chance."""

    def __init__(self, patients: list[str], plans: Iterable[frozenset[str]]) -> None:
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        self._lowest = solver.NumVar(0, solver.infinity(), "")
        solver.Maximize(self._lowest)
        self._whole = solver.Constraint(1, 1)
        self._rows = {patient: solver.Constraint(0, solver.infinity()) for patient in patients}
        for row in self._rows.values():
            row.SetCoefficient(self._lowest, -1)
        self.open = list(patients)
        self.plans: dict[frozenset[str], pywraplp.Variable] = {}
        for plan in plans:
            self.add(plan)

    def add(self, plan: frozenset[str]) -> None:
        share = self.plans[plan] = self._solver.NumVar(0, self._solver.infinity(), "")
        for row in (self._whole, *(row for patient, row in self._rows.items() if patient in plan)):
            row.SetCoefficient(share, 1)

    def fix(self, patients: list[str], chance: float) -> None:
        self.open = [each for each in self.open if each not in patients]
        for patient in patients:
            self._rows[patient].SetCoefficient(self._lowest, 0)
            self._rows[patient].SetLb(chance)

    def solve(self) -> tuple[float, dict[str, float]]:
        """The lowest open chance, and the price of each patient who has one."""
        self._run()
        prices = {patient: -row.dual_value() for patient, row in self._rows.items()}
        return _tidied(self._lowest.solution_value()), {each: price for each, price in prices.items() if price > _NOISE}

    def shares(self) -> list[tuple[frozenset[str], float]]:
        """A corner of the program, which has at most one plan more than there are patients."""
        self._lowest.SetUb(0)
        self._run()
        shares = ((plan, share.solution_value()) for plan, share in self.plans.items())
        return [(plan, _tidied(share)) for plan, share in shares if share > _NOISE / 100]

    def _run(self) -> None:
        for parameters in ("use_preprocessing:false use_scaling:false", "use_dual_simplex:true"):
            self._solver.SetSolverSpecificParametersAsString(parameters)
            if self._solver.Solve() == self._solver.OPTIMAL:
                return
        raise Unfinished("too large")


def _tidied(number: float) -> float:
    """The fraction that a solver's rounding stands for."""
    simple = float(Fraction(number).limit_denominator(_LARGEST_DENOMINATOR))
    return simple if abs(simple - number) < 1e-12 else number
