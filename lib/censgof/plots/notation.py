"""The papers' symbols, as mathematics that both Matplotlib and LaTeX can set."""

import re
from collections.abc import Callable

Escape = Callable[[str], str]

# "#" stands for the label's parameters.
_TYPE_ONE = {
    "T1": "T_1",
    "T2": "T_2",
    "T3": "T_3",
    "TP": "T_P",
    "TPu": "T_P^u",
    "KS": "KS",
    "W2": "CM",
    "A2": "AD",
}
_STATISTICS = {
    "bothma2022": {
        **{name: f"{name}_n" for name in ("KS", "CM", "LS", "KR")},
        "S1": "S^{(1)}_{n,#}",
        "S2": "S^{(2)}_{n,#}",
    },
    "bothma2020": {
        **{name: rf"\widetilde{{{name}}}" for name in ("KS", "CM", "CO", "EP")},
        **{name: rf"\widetilde{{{name}}}_{{#}}" for name in "LBH"},
    },
    "cuparic2021": {
        **{j + p: rf"\hat{{{j}}}^{{\mathcal{{{p}}}}}_{{c,#}}" for j in "JM" for p in "PD"},
        "omega2": r"\omega^2",
        "Akritas": "A_{n#}",
        "Q": "Q_n",
        "QS": "Q_n^S",
        "Delta": r"\Delta_n",
    },
    "pakyari2023": _TYPE_ONE,
    "pakyari2023_fair": _TYPE_ONE,
}
_LIFETIMES = {
    **{name: f"{name}(#)" for name in ("Exp", "W", "LN", "LF", "EV", "Lomax")},
    "Gamma": r"\Gamma(#)",
    "Chi2": r"\chi^2(#)",
    "Beta": r"\beta(#)",
    "Lindley": "Lind(#)",
    "Chen": "CH(#)",
    "Dhillon": "DL(#)",
    "HN": "HN",
}
_LATEX = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end these would be options.
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def matplotlib_text(text: str) -> str:
    return " ".join(text.split()).replace("$", r"\$")


def latex_text(text: str) -> str:
    """A character that plain pdfLaTeX cannot set is written as its code point."""
    return "".join(
        _LATEX.get(sign, sign) if re.match("[ -~À-ÏÑ-Ýß-ïñ-ýćčš]", sign) else f"U+{ord(sign):04X}"
        for sign in " ".join(text.split())
    )


def statistic_symbol(study: str, label: str, escape: Escape = matplotlib_text) -> str:
    """The paper's symbol. Any other name, such as a user's own, stays text."""
    return _symbol(_STATISTICS.get(study, {}), label) or escape(label)


def row_symbol(label: str, escape: Escape = matplotlib_text) -> str:
    """A lifetime law's symbol. Any other label stays text."""
    return _symbol(_LIFETIMES, label) or escape(label)


def in_paper_order(study: str, labels: list[str]) -> list[str]:
    """The paper's statistics as it prints them, then any others."""
    symbols = _STATISTICS.get(study, {})
    place = {name: k for k, name in enumerate(symbols)}

    def order(label: str) -> tuple[int, float]:
        name = label.partition("(")[0]
        tuning = re.fullmatch(r"\w+\((\d+(?:\.\d+)?)\)", label) if name in place else None
        return place.get(name, len(place)), float(tuning[1]) if tuning else 0

    return sorted(labels, key=order)


def _symbol(symbols: dict[str, str], label: str) -> str | None:
    parts = re.fullmatch(r"(\w+)(?:\(([0-9.,]+)\))?", label)
    if not parts or parts[1] not in symbols or ("#" in symbols[parts[1]]) != bool(parts[2]):
        return None
    return f"${symbols[parts[1]].replace('#', parts[2] or '')}$"
