"""What each code of a flag column says of its unit."""

import re

import numpy as np

from censgof.read.cells import code, key, plain
from censgof.read.options import Question, flags, listed, several
from censgof.read.table import Column

# The last three say which kind of bound a time is. Any second time counts only for an interval.
FAILED, CENSORED, LEFT, RIGHT, EXACT = range(5)
Meanings = dict[str, int]

_WORDS = {
    LEFT: "left ?censored|non ?detect(ed)?|not detected|bdl",
    CENSORED: "s|c|a|rc|cens|(right ?)?censor(ed)?|susp|suspen(ded|sion)|alive|living"
    "|surviv(ed|or|ing)|running|working|operating|operational|active|in service|ok|intact|run ?out"
    "|withdrawn|lost( to follow ?up)?|ltfu|(disease|event|progression) ?free|unfailed|zensiert"
    "|pass(ed)?|alive with(out)? disease|no evidence of disease",
    FAILED: "f|d|fail(ed|ure)?|dead|death|died|deceased|event|relapsed?|recurrence|progression"
    "|recurred|(recurred )?progressed|broken?|churned|observed|exact|uncensored|detected"
    "|(died|dead) of disease|ausgefallen|ausfall",
}
_KINDS = {"none": EXACT, "exact": EXACT, "left": LEFT, "right": RIGHT, "interval": FAILED}
_QUALIFIERS = {"<": LEFT, ">": CENSORED, "=": FAILED, "": FAILED}  # As laboratories write them
_R_INTERVALS = {"0": RIGHT, "1": EXACT, "2": LEFT, "3": FAILED}
_YES = {"1", "true", "t", "yes", "y", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
_NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "falso"}


def codes_of(flag: Column) -> np.ndarray:
    """The word "none" is a code, unless another stands for survivors. Then it is missing."""
    others = (text for text in flag.levels if "right" not in text)
    is_missing = any(word(text) == CENSORED or text in _NO for text in others)
    return flag.codes if is_missing else np.where(flag.spelt(key) == "none", "none", flag.codes)


def meanings(flag: Column, sense: str, failure: object, has_bounds: bool) -> Meanings:
    """`sense` is what true means, as one of `names.FLAGS`. A code that is left out is missing."""
    codes = set(codes_of(flag))
    if failure is not None:
        return _as_named(flag, codes, list(map(code, several(failure))))
    if flag.kind == "word" and codes <= _QUALIFIERS.keys():
        return {text: _QUALIFIERS[text] for text in codes}
    filled = codes - {""}
    found = _legend(flag.name, filled) or in_words(flag, filled, sense)
    found = found or _in_numbers(flag, filled, sense, has_bounds)
    if "interval" in "".join(filled) and not has_bounds:
        raise Question(f"Column {flag} speaks of intervals. Give --lower and --upper.")
    if "" in codes and len(set(found.values())) == 1:
        failed = sorted(found) if FAILED in found.values() else [""]
        raise Question(
            f"Column {flag} holds only {listed(found)}, and empty cells. Give "
            f"{flags(failure=failed)} if those mean the opposite, or else remove their rows."
        )
    return found


def word(text: str) -> int | None:
    """What a word says, if it is known. 1:DECEASED is a word too, but a label such as F1 is not."""
    words = " ".join(re.findall(r"[^\W\d_]+", text)).removeprefix("still ")
    for outcome, pattern in _WORDS.items():
        if re.fullmatch(pattern, words) and not re.fullmatch(r"\w\d+", text):
            return outcome
    negated = re.fullmatch(r"(?:not?|non) (?!not? |non )(.+)", words)
    opposite = word(negated[1]) if negated else None
    return {FAILED: CENSORED, CENSORED: FAILED, None: None}.get(opposite)


def in_words(flag: Column, codes: set[str], sense: str) -> Meanings:
    """Empty unless every code is a known word. Alone, "left" may be a unit that left."""
    found = {text: word(text) for text in codes}
    kinds = {text: re.sub("[- _]?censored", "", text) for text in codes}
    of_censoring = "cens" in flag.name.lower() and set(kinds.values()) <= _KINDS.keys()
    if of_censoring or {"right", "interval"} & set(kinds.values()):
        found |= {text: _KINDS[kind] for text, kind in kinds.items() if kind in _KINDS}
    elif "none" in codes and set(found.values()) == {FAILED, None}:  # As in relapse or none
        found["none"] = CENSORED
    is_false = codes == {"f"} and sense == "event" and "stat" not in flag.name.lower()
    known = {text: meaning for text, meaning in found.items() if meaning is not None}
    return known if len(known) == len(codes) and not is_false else {}


def _in_numbers(flag: Column, codes: set[str], sense: str, has_bounds: bool) -> Meanings:
    if not codes:
        raise Question(f"Column {flag} is empty. Fill it in, or give {flags(ignore=flag.name)}.")
    if sense == "cnsr" and all(text.isdecimal() for text in codes):
        return {text: FAILED if text == "0" else CENSORED for text in codes}
    if has_bounds and "3" in codes and codes <= _R_INTERVALS.keys():
        return {text: _R_INTERVALS[text] for text in codes}
    if not codes <= _YES | _NO:
        raise Question(
            f"Which of the codes {listed(sorted(codes))} in column {flag} are failures? Give them "
            "to --failure. All others count as censored, as competing risks do; add --side left if "
            f"they are detection limits. If it counts failures, give {flags(count=flag.name)}."
        )
    if sense in ("either way", "in words"):
        raise either_way(flag)
    failures = _YES if sense == "event" else _NO
    censored = LEFT if sense == "nondetect" else CENSORED
    return {text: FAILED if text in failures else censored for text in codes}


def either_way(flag: Column) -> Question:
    return Question(
        f"Does 1, true or yes in column {flag} mean failed or censored? Give "
        f"{flags(event=flag.name)} or {flags(censored=flag.name)}."
    )


def _legend(name: str, codes: set[str]) -> Meanings:
    """The meanings that a header spells out, as in "status (0 = dead)"."""
    legend = {}
    for pair in re.findall(r"(\w+) ?[-=:] ?([^\W\d_][^\d,;/=)\]]*|\d+)", plain(name[:500])):
        text, said = pair[::-1] if pair[1].isdecimal() else pair
        if (meaning := word(said)) is not None:
            legend[text] = meaning
    if len(legend) == len(others := codes - legend.keys()) == 1:
        legend[min(others)] = CENSORED if FAILED in legend.values() else FAILED
    return {text: legend[text] for text in codes} if codes <= legend.keys() else {}


def _as_named(flag: Column, codes: set[str], named: list[str]) -> Meanings:
    # 1:DECEASED answers to 1 and to deceased, and true to 1.
    aliases = {"true": "1", "false": "0", "none": ""}
    spellings = {text: {text, *text.split(":", 1), aliases.get(text, text)} for text in codes}
    if absent := sorted(set(named).difference(*spellings.values())):
        cure = f"Choose the failure codes from {listed(sorted(codes))}."
        raise Question(f"Column {flag} has no code {listed(absent)}. {cure}")
    found = {text: CENSORED if spellings[text].isdisjoint(named) else FAILED for text in codes}
    # An empty cell is a code only where no other stands for censoring.
    if found.get("") == CENSORED and list(found.values()).count(CENSORED) > 1:
        del found[""]
    return found
