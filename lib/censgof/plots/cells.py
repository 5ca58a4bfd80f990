"""What the cells of a tidy table mean: which are sizes, which tests hold their level, who wins."""

import numpy as np
import pandas as pd

from censgof.plots.notation import SETTINGS

# The first of these that a table holds is what it shows.
QUANTITIES = ("percent", "critical_value", "difference")
_OUTCOMES = {
    *QUANTITIES,
    *("percent_se", "critical_value_se", "n_samples", "n_resamples", "n_redrawn", "printed"),
    "n_undecided",
    *("statistic", "calibration", "null", "misses_level", "caution", "agrees", "seed"),
    *("rejects", "lower_critical_value", "lower_critical_value_se"),
}
# For tables with no `null` column: the labels of each family's members.
_EXPONENTIAL = r"Exp\(|(?:W|Gamma)\(1\)|Chi2\(2\)"
_MEMBERS = {
    "exponential": _EXPONENTIAL,
    "weibull": rf"W\(|{_EXPONENTIAL}",
    "gamma": rf"Gamma\(|Chi2\(|{_EXPONENTIAL}",
    "lognormal": r"LN\(",
    "loglogistic": r"LL\(",
}


def quantity_of(table: pd.DataFrame) -> str:
    """The column that a tidy table shows. Anything else is refused."""
    names = list(table.columns) if isinstance(table, pd.DataFrame) else []
    found = [name for name in QUANTITIES if name in names]
    if not found or "statistic" not in names:
        raise ValueError(
            "table needs the columns statistic and either percent or critical_value. Give the "
            "DataFrame of power_study, critical_values or reproduce, or a selection of its rows."
        )
    if not pd.api.types.is_numeric_dtype(table[found[0]]) or table[found[0]].isna().all():
        raise ValueError(f"table has no numbers in {found[0]}. Check how its rows were selected.")
    return found[0]


def settings_of(table: pd.DataFrame) -> list[str]:
    """The columns that say which cell a row is: those before `statistic`, and any more needed."""
    names = list(table.columns)
    candidates = [name for name in names if name not in _OUTCOMES and table[name].notna().any()]
    before = names[: names.index("statistic")]
    settings = [name for name in candidates if name in before or name in SETTINGS]
    for name in [*candidates, "calibration"]:
        repeats = table.duplicated([*settings, "statistic"]).sum()
        if name in names and table.duplicated([*settings, name, "statistic"]).sum() < repeats:
            settings.append(name)
    if (repeated := table.duplicated([*settings, "statistic"])).any():
        cell = table[repeated].iloc[0][[*settings, "statistic"]].to_dict()
        raise ValueError(
            f"table has more than one row for {cell}. Drop the repeats, or add a column that "
            "tells them apart."
        )
    return settings


def column(table: pd.DataFrame, name: str, default: object) -> pd.Series:
    """A column that a table may lack, in whole or in part."""
    if name not in table:
        return pd.Series([default] * len(table), table.index)
    return table[name].astype(object).where(table[name].notna(), default).infer_objects()


def is_null(table: pd.DataFrame) -> "pd.Series[bool]":
    """The rows in which the hypothesis is true, so that a rejection rate is a size."""
    family = column(table, "family", "")
    lifetime = column(table, "lifetime", "").astype(str)
    member = pd.Series(False, table.index)
    for name, pattern in _MEMBERS.items():
        member |= (family == name) & lifetime.str.match(pattern)
    return table["null"].where(table["null"].notna(), member) == 1 if "null" in table else member


def tells_sizes(table: pd.DataFrame) -> bool:
    """Otherwise any number might be a size, and none can be called the best."""
    return "null" in table or "family" in table


def rejects_too_often(table: pd.DataFrame) -> "pd.Series[bool]":
    """The rows whose test has, in the same setting, a size clearly above its level.

    Clearly: by a tenth of the level, and by three standard errors. In a setting whose size was
    not simulated, a test is judged by all the others. A column `misses_level` overrules this.
    """
    level = 100 * column(table, "alpha", np.nan)
    percent, null = table["percent"], is_null(table)
    # The error that a size would have at the level, with any noise of the critical value.
    inflation = column(table, "percent_se", np.nan) ** 2 / (percent * (100 - percent))
    binomial = 1 / column(table, "n_samples", np.inf)
    error = np.sqrt(level * (100 - level) * np.fmax(inflation.replace(np.inf, 0), binomial))
    above = (percent - level > np.maximum(0.1 * level, 3 * error)).astype(float).where(null)

    def anywhere_in(names: list[str]) -> pd.Series:
        groups = above.groupby([table[name] for name in names], dropna=False)
        return pd.Series(groups.transform("max"))

    settings = [name for name in settings_of(table) if name not in ("lifetime", "table")]
    test = ["statistic", *(name for name in settings if name in ("family", "calibration"))]
    found = anywhere_in([*settings, "statistic"]).fillna(anywhere_in(test))
    return (table["misses_level"].fillna(found) if "misses_level" in table else found) == 1


def assumes_the_scale(table: pd.DataFrame) -> "pd.Series[bool]":
    """Under Type-I censoring, critical values from one law do not serve the rest of its family."""
    type_one = (column(table, "censoring", "") == "type-1") | ("failure_share" in table)
    return type_one & (column(table, "calibration", "") == "monte-carlo")


def judged(table: pd.DataFrame, digits: int | None) -> pd.DataFrame:
    """For each row: its `text`, its `kind` and `shade` for a colour, and whether it is `bold`."""
    quantity = quantity_of(table)
    if quantity == "percent":
        return _rejection_rates(table, digits)
    if quantity == "critical_value":
        return _critical_values(table, digits)
    text = table[quantity].map(lambda gap: f"{gap:+z.{1 if digits is None else digits}f}")
    text = text.str.replace(r"^\+(?=[0.]+$)", "", regex=True)
    apart = column(table, "agrees", True) == 0
    return pd.DataFrame({"text": text, "kind": quantity, "shade": table[quantity], "bold": apart})


def _rejection_rates(table: pd.DataFrame, digits: int | None) -> pd.DataFrame:
    size = is_null(table) & ("alpha" in table)
    places = size.astype(int) if digits is None else [digits] * len(table)
    numbers = [f"{percent:.{k}f}" for percent, k in zip(table["percent"], places, strict=True)]
    text = pd.Series(numbers, table.index)
    invalid = rejects_too_often(table) | assumes_the_scale(table)
    cautioned = column(table, "caution", "").astype(bool)

    # Cells that show the same number tie. A size, or a test with no rival, is not the best.
    contender = text.astype(float).mask(invalid | size)
    if not tells_sizes(table):
        contender[:] = np.nan
    rivals = [table[name] for name in settings_of(table)] or [pd.Series(0, table.index)]
    by_setting = contender.groupby(rivals, dropna=False)
    best = (contender == by_setting.transform("max")) & (by_setting.transform("size") > 1)

    level = 100 * column(table, "alpha", np.nan)
    return pd.DataFrame(
        {
            "text": text + np.where(invalid, "†", "") + np.where(cautioned, "‡", ""),
            "kind": np.where(size, "size", "power"),
            "shade": table["percent"].mask(size, table["percent"] / level),
            "bold": best,
        }
    )


def _critical_values(table: pd.DataFrame, digits: int | None) -> pd.DataFrame:
    """Each statistic has a scale of its own, and as many decimals as its error allows."""
    value, error = table["critical_value"], column(table, "critical_value_se", np.nan)
    resolution = error.where(error > 0, value.abs() / 100).replace([0, np.inf], np.nan)
    smallest = resolution.groupby(table["statistic"]).transform("min").fillna(0.01)
    places = np.ceil(-np.log10(smallest)).clip(0) if digits is None else [digits] * len(table)

    def written(name: str) -> pd.Series:
        numbers = zip(
            column(table, name, np.nan), column(table, f"{name}_se", np.nan), places, strict=True
        )
        texts = [f"{number:.{k:.0f}f} ({se:.{k:.0f}f})" for number, se, k in numbers]
        return pd.Series(texts, table.index).str.removesuffix(" (nan)")

    lower, upper = written("lower_critical_value"), written("critical_value")
    text = upper.where(lower.str.startswith("nan"), lower + ", " + upper)
    by_statistic = value.groupby(table["statistic"])
    low, high = by_statistic.transform("min"), by_statistic.transform("max")
    shade = ((value - low) / (high - low)).fillna(0.5)
    return pd.DataFrame({"text": text, "kind": "critical_value", "shade": shade, "bold": False})
