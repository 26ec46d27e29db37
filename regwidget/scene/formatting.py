"""Numbers as a reader wants them."""

import math

_MEASURES = {
    "log_likelihood": "log likelihood",
    "auc": "AUC",
    "brier": "Brier score",
    "r_squared": "R²",
    "within_r_squared": "within R²",
    "adjusted_r_squared": "adjusted R²",
    "marginal_r_squared": "marginal R²",
    "conditional_r_squared": "conditional R²",
    "df_residual": "residual df",
    "f_statistic": "F",
    "press": "PRESS",
    "zero_share": "share of excess zeros",
    "aic": "AIC",
    "icc": "ICC",
    "null_deviance": "null deviance",
    "null_log_likelihood": "null log likelihood",
    "effective_df": "effective df",
    "first_stage_f": "first-stage F",
    "conditional_f": "conditional F",
}


def format_number(value: float, digits: int = 3) -> str:
    """`value` to that many significant digits, with a true minus sign. Whole digits are never dropped."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif value == 0:
        text = "0"
    else:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        power = int(exponent)
        text = f"{value:,.{max(digits - 1 - power, 0)}f}" if -5 < power < 7 else f"{mantissa}e{power}"
    return text.replace("-", "−")


def format_p_value(p: float) -> str:
    """`p = 0.032`, or `p < 0.0001`."""
    return "p < 0.0001" if p < 1e-4 else f"p = {format_number(p, 2)}"


def measure_label(name: str) -> str:
    return _MEASURES.get(name, name)
