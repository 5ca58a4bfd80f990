"""How a table's settings are written: the papers' symbols, and everything else as plain text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import pandas as pd

# Mathematics that both Matplotlib and LaTeX can set. "#" stands for a label's parameters.
_STATISTICS = {
    **{name: name for name in ("KS", "CM", "LS", "KR", "CO", "EP", "Q")},
    **{f"{name}(#)": f"{name}_{{#}}" for name in ("L", "B", "H", "MS")},
    **{f"T{index}": f"T_{index}" for index in "123PB"},
    **{f"{j}{p}(#)": rf"\hat{{{j}}}^{{\mathcal{{{p}}}}}_{{c,#}}" for j in "JM" for p in "PD"},
    "default": "MS_2",
    "S1(#)": "S^{(1)}_{n,#}",
    "S2(#)": "S^{(2)}_{n,#}",
    "W2": "W^2",
    "A2": "A^2",
    "omega2": r"\omega^2",
    "Akritas(#)": "A_{n#}",
    "QS": "Q^S",
    "Delta": r"\Delta",
    "TPu": "T_P^u",
}
_LAWS = {
    **{f"{name}(#)": f"{name}(#)" for name in ("Exp", "W", "LN", "LL", "LF", "EV", "Lomax")},
    "Gamma(#)": r"\Gamma(#)",
    "Chi2(#)": r"\chi^2(#)",
    "Beta(#)": r"\beta(#)",
    "Lindley(#)": "Lind(#)",
    "Chen(#)": "CH(#)",
    "Dhillon(#)": "DL(#)",
    "HN": "HN",
}
_NAMES = {
    "koziol-green": "Koziol-Green",
    "lindley": "Lindley",
    "type-1": "Type-I",
    "type-2": "Type-II",
    "weibull": "Weibull",
    "loglogistic": "log-logistic",
    "gompertz": "Gompertz",
    "gengamma": "generalised gamma",
    "weibull-mixture": "Weibull mixture",
    "warp": "warp speed",
    "stratified-warp": "stratified warp speed",
    "bootstrap": "full bootstrap",
    "monte-carlo": "Monte Carlo critical values",
    "limit": "limit law",
    "auto": "limit law or bootstrap, sample by sample",
    "chi-square": "chi-square table",
}
_TAILS = {"none": "no mass", "last": "the remaining mass"}
# The parts of an `observation`. "#" stands for their parameters, and "%" for them as percents.
_OBSERVING = {
    "none": "right censoring alone",
    "entry": "delayed entry (% unseen)",
    "detection": "detection limits (at %)",
    "visits": "own visits (#)",
    "readouts": "common readouts (#)",
    "schedule": "readouts at #",
    "covariates": "covariates (effects #)",
}
# A setting's heading, and the phrase that gives its value in running text.
SETTINGS = {
    "table": ("Table", "Table {}"),
    "group": ("Group", "{}"),
    "family": ("Family", "{} null"),
    "hypothesis": ("Hypothesis", "{} hypothesis"),
    "lifetime": ("Lifetime", "{} lifetimes"),
    "n": ("n", "n = {}"),
    "censoring": ("Censoring", "{} censoring"),
    "censored_share": ("Censored", "{} censored"),
    "failure_share": ("F(T)", "F(T) = {}"),
    "observation": ("Observation", "with {}"),
    "alpha": ("Level", "level {}"),
    "tail": ("Tail rule", "{} on a censored largest time"),
    "calibration": ("Calibration", "{}"),
    "statistic": ("Test", "{}"),
}
MATHEMATICS = r"(?<!\\)\$.+?(?<!\\)\$"  # Between dollars, of which `\$` is not one
_SIGNS = {"±": "pm", "×": "times", "÷": "div", "·": "cdot", "≤": "leq", "≥": "geq", "≠": "neq"}
_SIGNS |= {"≈": "approx", "∞": "infty", "→": "to", "√": "surd", "†": "dagger", "‡": "ddagger"}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LATEX = {
    **{sign: "\\" + sign for sign in "#%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # Bare, these can be options or ligatures.
    # As text, these come from a font that a plain TeX has only as bitmaps.
    **{sign: f"$\\{name}$" for sign, name in _SIGNS.items()},
    "$": r"$\$$",
    "−": "$-$",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "′": "$'$",
    **{sign: f"$^{unicodedata.digit(sign)}$" for sign in "⁰¹²³⁴⁵⁶⁷⁸⁹"},
    **{sign: f"$_{unicodedata.digit(sign)}$" for sign in "₀₁₂₃₄₅₆₇₈₉"},
    "–": "--",
    "—": "---",
    "‘": "{`}",
    "’": "'",
    "“": "{``}",
    "”": "''",
    "…": r"\dots{}",
    "Ł": r"\L{}",
    "ł": r"\l{}",
    "Œ": r"\OE{}",
    "œ": r"\oe{}",
    "ı": r"\i{}",
    "£": r"\pounds{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{
        letter: "$\\" + (name.title() if letter.isupper() else name.lower()) + "$"
        for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
        for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
    },
}


def matplotlib_text(text: str, math: bool = False) -> str:
    """With `math`, what stands between dollars is mathematics, and `\\$` is a dollar."""
    return _escaped(text, math, lambda sign: r"\$" if sign == "$" else sign)


def latex_text(text: str, math: bool = False) -> str:
    """A character that plain pdfLaTeX cannot set is written as its code point."""

    def escaped(sign: str) -> str:
        if sign in _LATEX or re.match("[ -~À-ÏÑ-Ýß-ïñ-ýćčš]", sign):
            return _LATEX.get(sign, sign)
        base, *accents = list(unicodedata.normalize("NFD", sign))
        if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
            return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
        return f"U+{ord(sign):04X}"

    return _escaped(text, math, escaped)


def _escaped(text: str, math: bool, escape: Callable[[str], str]) -> str:
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    pieces = re.findall(rf"{MATHEMATICS}|\\\$|." if math else ".", text)
    return "".join(piece if len(piece) > 2 else escape(piece[-1]) for piece in pieces)


@dataclass(frozen=True)
class Notation:
    """Writes settings for one medium, whose plain text `text` escapes."""

    text: Callable[[str], str]
    symbols: Mapping[str, str]

    def heading(self, setting: str) -> str:
        return self.text(_wording(setting)[0])

    def label(self, setting: str, value: object) -> str:
        if not isinstance(value, str) and pd.Series([value]).isna().all():
            return self.text("–")
        if isinstance(value, Real) and not isinstance(value, bool):
            percent = setting in ("alpha", "censored_share")
            return self.text(f"{100 * float(value):.4g}%" if percent else f"{float(value):.7g}")
        name = str(value)
        if symbol := self._symbol(setting, name):
            return f"${' '.join(symbol.split())}$"
        if setting == "observation":
            return self.text(" and ".join(map(_observing, name.split("+"))))
        if setting == "tail":
            return self.text(_TAILS.get(name, name))
        if setting == "family" and name.endswith("-cure"):
            return f"{self.label(setting, name.removesuffix('-cure'))} cure"
        named = setting in ("family", "censoring", "calibration")
        return self.text(_NAMES.get(name, name) if named else name)

    def phrase(self, setting: str, value: object) -> str:
        if setting == "censoring" and value == "none":
            return "no censoring"
        before, after = _wording(setting)[1].rsplit("{}", 1)
        words = self.text(before), self.label(setting, value), self.text(after)
        return " ".join(filter(None, words))

    def _symbol(self, setting: str, name: str) -> str | None:
        known = {"statistic": _STATISTICS, "lifetime": _LAWS}.get(setting, {})
        known = {**known, **self.symbols}
        if name in self.symbols:
            return self.symbols[name]
        tuned = re.fullmatch(r"(\w+)\(([0-9.,+ aθ]+)\)", name)
        if tuned and (template := known.get(f"{tuned[1]}(#)")):
            return template.replace("#", tuned[2].replace("θ", r"\theta"))
        return None if "#" in name else known.get(name)


def notation_of(
    table: pd.DataFrame, text: Callable[[str], str], symbols: Mapping[str, str] | None
) -> Notation:
    """With the symbols that a table's statistics brought, unless others are asked for."""
    symbols = {**table.attrs.get("symbols", {}), **(symbols or {})}
    notation = Notation(text, symbols)
    labels = set(table.get("statistic", ()))
    written = {label: re.sub("[{}]", "", notation.label("statistic", label)) for label in labels}
    uses = Counter(written.values())
    # Statistics that would share a symbol, as "default" and "MS(2)" do, keep their labels.
    no_symbol = {label: "" for label in labels if uses[written[label]] > 1}
    return Notation(text, symbols | no_symbol)


def _observing(part: str) -> str:
    """A part such as "entry(0.3)", in words. Any other label stays as it is."""
    found = re.fullmatch(r"\s*([a-z]+)(?:\((\d*\.?\d+(?:, ?\d*\.?\d+)*)\))?\s*", part)
    if not found or found[1] not in _OBSERVING:
        return part
    numbers = [float(text) for text in (found[2] or "").split(",") if text]
    words = _OBSERVING[found[1]].replace("%", ", ".join(f"{100 * x:g}%" for x in numbers))
    return words.replace("#", ", ".join(f"{x:g}" for x in numbers))


def _wording(setting: str) -> tuple[str, str]:
    words = str(setting).replace("_", " ")
    return SETTINGS.get(setting, (words[:1].upper() + words[1:], words + ": {}"))
