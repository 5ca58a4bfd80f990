"""The usual column names of survival analysis and reliability, and the role of each."""

import re
from functools import lru_cache

from censgof.read.cells import UNIT, plain

_ENDPOINT = "os|pfs|dfs|dss|rfs|efs|pfi|dfi"
_FAILED = "fail(ed|ures?|s)?|events?|deaths?|dead|died|deceased|relapsed?|churn(ed)?|broken"
_CENSORED = "(right ?)?censored|suspen(ded|sions?)|surviv(ed|ors)|alive|running|run ?outs?"
_TALLY = "((n|no|num|number|count|qty) (of )?)?"
_FLAG = "( (flag|ind|indicator|status|code|event|observed|occurred|yn|count))?"
_WHEN = "(date|dt|time|datetime|timestamp|at|on)"
_BEGIN = (
    "start(ed)?|begin|entry|enter(ed)?|install(ed|ation)?|in service|enrol+(ed|ment)?|diagnosis"
    "|randomi[sz](ed|ation)|commissioned|surgery|from"
)
_FINISH = "end(ed)?|stop(ped)?|exit|finish(ed)?|remov(ed|al)|last (seen|contact|follow ?up)|to"

# The first pattern that matches the whole name gives the role.
_PATTERNS = {
    "interval": "(time )?(left|right|lower|upper)( (time|bound|limit|end ?point))?|l|r|t[lr]"
    "|time ?2|[lru] ?time|interval .*|left censor.*|last inspect.*",
    "entry": rf".*truncat.*|(left )?trunc|delayed entry|t ?0|time ?0|age (at )?(entry|start)"
    rf"|(entry|start) (age|{UNIT})|ageentry|(age|time) ?in",
    "start": rf"({_WHEN} (of )?|t ?)?({_BEGIN})( ?{_WHEN})?",
    "end": rf"({_WHEN} (of )?|t ?)?({_FINISH})( ?{_WHEN})?|adt|date (of )?({_FAILED})"
    rf"|({_FAILED}) (date|at|on)",
    "cnsr": "cnsr",
    "event": rf"(is |has |({_ENDPOINT}) )?{_TALLY}({_FAILED}|(un|not )censored|observed){_FLAG}"
    "|e|d|delta|δ|fu?stat|ausfall|ausgefallen|ereignis",
    "censored": rf"(is |still )?{_TALLY}({_CENSORED}){_FLAG}|not ({_FAILED})|event free|zensiert",
    "status": rf"(({_ENDPOINT}|vital|(overall )?surv(ival)?) ?)?status",
    # These hold the flag, but do not say which way round.
    "flag": rf"(.* )?(cens|censor|censoring|censorship)( (type|id))?{_FLAG}|c|state|outcome|flag"
    "|indicator|result|condition|failure (mode|type|cause)|f (or )?s|state f or s",
    "count": "counts?|quantity|qty|freq(uency)?|n|anzahl|(n|no|num|number) (of |in )?"
    "(units|items|state|group)",
    "weight": "number|num|weights|wts?|case weights?|multiplicity",
    "endpoint": "param(cd|n|eter)?|end ?point( (name|type))?|etype",
    "subject": "u?subjid|(subject|patient)( ?id)?|id",
    "group": "group|arm|sex|gender|trt.?.?|treatment|rx|batch|lot|site|notes?|comments?",
    "censored time": rf"({_CENSORED}|censor(ing)?) (times?|data|{UNIT})"
    "|time (to|of|at) (censoring|suspension)",
    "failure time": rf"({_FAILED}) (times?|data|{UNIT})|times? (to|of|at) (fail(ure)?|death)|ttf",
    "time": "times?|t|durations?|life ?times?|life|(fu|s|surv|survival|obs|event) ?times?|aval"
    "|survival|time to event|tte|tenure|follow ?up( time)?|zeit|dauer|lebensdauer|temps|tiempo",
}
_TIME_LIKE = rf"\b(times?|duration|life(time)?|survival|mileage|(?!\w\b)({UNIT}))\b"
FLAGS = ("event", "censored", "cnsr", "status", "flag")
TIMES = ("time", "failure time", "time-like")


def _words(name: object) -> str:
    """The words of a name, less any unit or legend in brackets."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(name)[:200]))
    bare = re.sub(r"[(\[].*|\w+ ?=.*", "", text) or text
    return " ".join(re.findall(r"[^\W_]+", bare))


@lru_cache(maxsize=4096)
def role(name: str) -> str:
    """What a column of this name usually holds; "" if the name is not known."""
    words = _words(name)
    for spelling in (words, re.sub(rf" (in )?({UNIT})$", "", words)):
        for found, pattern in _PATTERNS.items():
            if re.fullmatch(pattern, spelling):
                return found
    return "time-like" if re.search(_TIME_LIKE, words) and not words.startswith("age") else ""


def endpoint(name: str) -> str:
    """The clinical endpoint that a name mentions, such as "os" in OS_MONTHS."""
    match = re.search(rf"\b({_ENDPOINT})\b", _words(name))
    return match[1] if match else ""


def has_legend(name: str) -> bool:
    """Does the name explain its codes, as "status (1 if censored)" does?"""
    return bool(re.search(r"=|[(\[](?=.*\d).*[^\W\d]{3}", name))


def may_be_negated(name: str) -> bool:
    """Does the name start with a "no", which is "not" in no_event and "number" in No. failed?"""
    return bool(re.match(r"((is|has) )?no (?!of )", _words(name)))


def is_plural(name: str) -> bool:
    """Does the name speak of many units, as "failures" and "n failed" do?"""
    return bool(re.search(r"(?<!u)s$|^(n|no|num|number|qty) | (count|data)$", _words(name)))
