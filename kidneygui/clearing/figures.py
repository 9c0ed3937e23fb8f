"""Figures as people read them."""


def utility_text(utility: float) -> str:
    if 0 < abs(utility) < 1:
        return f"{utility:.3g}"
    return f"{utility:,.2f}".rstrip("0").rstrip(".")


def percent_text(share: float) -> str:
    """Never rounds to none or all a share that is not."""
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share * 100:,.1f}".removesuffix(".0") + "%"


def setting_text(number: float) -> str:
    """In full, since a setting is a record of what was asked for."""
    return f"{number:,.10g}"


def setting_percent(share: float) -> str:
    return f"{setting_text(share * 100)}%"
