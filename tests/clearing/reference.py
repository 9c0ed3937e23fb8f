"""Reads the rows of the reference tables, for the tests and the benchmark."""

from kidneygui.policy.settings import Settings

PARAMETERS = {"lexicographic": "alpha", "weighted": "gamma", "hybrid": "delta", "price-cap": "max_price"}


def settings_of(row):
    rule, parameter = row.get("rule", "efficient"), row.get("parameter", "")
    value = float(parameter.removesuffix("%") or 0) / (100 if parameter.endswith("%") else 1)
    return Settings(
        rule=rule,
        weights=row["weights"],
        cycle_cap=int(row["cycle_cap"]),
        chain_cap=int(row["chain_cap"]),
        success=float(row["success"]),
        thresholds=(float(row.get("threshold", 80)),),
        **({PARAMETERS[rule]: value} if parameter else {}),
    )


def expected_figures(row):
    return [float(row[name]) for name in ("sensitized_utility", "other_utility", "max_sensitized_utility")]


def class_figures(result):
    return [*result.plan.class_utilities, result.max_sensitized_utility]
