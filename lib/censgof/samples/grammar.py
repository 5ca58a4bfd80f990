"""The text of a formula: which columns it names, and whether it means what it seems to say.

formulaic parses it. Between terms, its operators are those of Wilkinson and Rogers (1973) and no
arithmetic: `1/kelvin` and `age^2` would both fit a plain line.
"""

import ast
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from keyword import iskeyword
from typing import Any, NamedTuple

Formulas = str | Iterable[str] | None

_RESERVED = ("C", "I", "Q", "Intercept")
_NAME_OR_TEXT = re.compile(
    r"""\bQ\(\s*(?P<quote>['"])(?P<looked_up>.*?)(?P=quote)\s*\)"""
    r"|`(?P<quoted>(?:[^`]|``)*)`"
    r"""|'[^']*'|"[^"]*\""""
    rf"|(?<![\w.])(?P<reserved>{'|'.join(_RESERVED)})\b(?!\s*\()"
)
_ALIAS = re.compile(r"_column((?:[0-9a-f]{2})*)_")
_EXAMPLE = "such as 'log(dose) + C(batch)' or 'shape ~ arm'"


class Parsed(NamedTuple):
    parameter: str  # On the left of the ~, or empty for log time
    terms: Any  # formulaic's, from the intercept on
    tree: Any


def texts_of(formula: Formulas) -> Sequence[str]:
    is_several = isinstance(formula, Iterable) and not isinstance(formula, str)
    texts = list(formula) if is_several else [formula]  # type: ignore[arg-type]
    if not all(isinstance(text, str) and text.strip() for text in texts):
        raise ValueError(f"formula is {formula!r}. Give text, or a list of texts, {_EXAMPLE}.")
    return texts  # type: ignore[return-value]


def parse(text: str) -> Parsed:
    from formulaic import SimpleFormula  # Slow to import, and needed only with covariates.
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    left = re.match(r"\s*(\w*)\s*~", text)
    right = _NAME_OR_TEXT.sub(_aliased, text[left.end() :] if left else text)
    parser = DefaultFormulaParser(feature_flags=set())  # No further ~ or |
    try:
        terms, tree = SimpleFormula(parser.get_terms(right).root), parser.get_ast(right)
    except (FormulaicError, SyntaxError) as error:
        reason = restored(str(error).splitlines()[0].rstrip("."))
        raise ValueError(
            f"The formula {text!r} cannot be read: {reason}. Write it {_EXAMPLE}, with arithmetic "
            "inside I(), and backticks around a name that has spaces."
        ) from None
    if "1" not in map(str, terms):
        raise ValueError(f"The formula {text!r} drops the intercept, which the family needs.")
    return Parsed(left[1] if left else "", terms, tree)


def check_meaning(text: str, tree: Any, categories: Collection[str]) -> None:
    """Refuse an operator that was surely meant as arithmetic, and would not act as that."""
    if not hasattr(tree, "operator"):
        if tree.kind.value == "python" and _has_xor(tree.token):
            raise ValueError(
                f"In the formula {text!r}, ^ is Python's bitwise XOR. Write a power with **, as in "
                f"{restored(tree.token.replace(' ^ ', '**').replace('^', '**'), as_term)}."
            )
        return
    if misreading := _misreading(tree, categories):
        raise ValueError(
            f"In the formula {text!r}, {tree.operator.symbol} {misreading}. For arithmetic, write "
            f"I({restored(_as_python(tree), as_term)})."
        )
    for operand in tree.args:
        check_meaning(text, operand, categories)


def _misreading(node: Any, categories: Collection[str]) -> str:
    """What the operator does, if that is not what these operands suggest."""
    symbol = node.operator.symbol
    left, right = (set(operand.to_terms()) for operand in (node.args[0], node.args[-1]))
    has_number = any(_is_number(operand) for operand in node.args)
    if symbol == "/" and (has_number or not names_in(left) <= set(categories)):
        return "nests terms in a category, and does not divide"
    if symbol in ("^", "**") and len(left) == 1:
        return "crosses a sum of terms with itself, and is no power"
    shared = {factor for term in left for factor in term.factors}
    shared &= {factor for term in right for factor in term.factors}
    if symbol in ("*", ":") and (has_number or shared):
        return "crosses different terms, and does not multiply"
    if symbol == "-" and (len(node.args) == 1 or not left & right):
        return "removes a term of the model, and does not subtract"
    return ""


def _terms(node: Any) -> Any:
    return node.to_terms()


def _is_number(node: Any) -> bool:
    return not hasattr(node, "operator") and node.kind.value == "value"


def _as_python(node: Any, is_operand: bool = False) -> str:
    if not hasattr(node, "operator"):
        return str(node.token)
    symbol = {"^": "**", ":": "*"}.get(node.operator.symbol, node.operator.symbol)
    first, last = node.args[0], node.args[-1]
    if symbol == "-" and getattr(getattr(first, "operator", None), "symbol", "") == "+":
        first = first.args[-1]  # The terms before it are not meant.
    text = f"{_as_python(first, True)}{symbol}{_as_python(last, True)}"
    if len(node.args) == 1 or (symbol == "-" and _is_number(first)):
        text = f"{symbol}{_as_python(last, True)}"
    return f"({text})" if is_operand else text


def _has_xor(expression: str) -> bool:
    return any(isinstance(node, ast.BitXor) for node in ast.walk(ast.parse(expression)))


def columns_named(formula: Formulas) -> list[str]:
    """The columns that formulas name, so that they can be read from a file."""
    names = (names_in(parse(text).terms) for text in texts_of(formula))
    return list(dict.fromkeys(name for some in names for name in sorted(some)))


def names_in(terms: Any) -> set[str]:
    return {name for term in terms for factor in term.factors for name in _names_of(factor)}


def _names_of(factor: Any) -> set[str]:
    """The columns that a factor looks up."""
    if factor.eval_method.value != "python":
        return {restored(factor.expr)} if factor.eval_method.value == "lookup" else set()
    nodes = list(ast.walk(ast.parse(factor.expr)))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    no_columns = [call.func for call in calls]
    no_columns += [coding for call in calls if _is_category(call) for coding in call.args[1:]]
    bare = {node.id for node in nodes if isinstance(node, ast.Name) and node not in no_columns}
    return set(map(restored, bare - {"np", "contr"}))


def _is_category(call: ast.expr) -> bool:
    return isinstance(call, ast.Call) and getattr(call.func, "id", "") == "C"


def whole_column(factor: Any) -> str | None:
    """The column that a factor takes as it is, or as a category."""
    if factor.eval_method.value == "lookup":
        return restored(factor.expr)
    call = ast.parse(factor.expr, mode="eval").body
    if isinstance(call, ast.Call) and _is_category(call) and isinstance(call.args[0], ast.Name):
        return restored(call.args[0].id)
    return None


def as_text(term: Any) -> str:
    """So that it parses to the same term. formulaic's own text drops the braces of `{1/x}`."""

    def spelled(factor: Any) -> str:
        is_python = factor.eval_method.value == "python"
        is_bare = is_python and not isinstance(ast.parse(factor.expr, mode="eval").body, ast.Call)
        return f"I({factor.expr})" if is_bare else str(factor.expr)

    return restored(":".join(map(spelled, term.factors)), as_term)


def as_term(name: str) -> str:
    """A column's name as a formula must spell it, so that it is never evaluated."""
    return name if alias(name) == name else f"`{name.replace('`', '``')}`"


def alias(name: str) -> str:
    """formulaic trips over quotes and brackets in a name, so it sees an identifier in its place."""
    is_identifier = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and not iskeyword(name)
    return name if is_identifier and name not in _RESERVED else f"_column{name.encode().hex()}_"


def _aliased(found: re.Match[str]) -> str:
    if found["quoted"] is not None:
        return alias(found["quoted"].replace("``", "`"))
    name = found["looked_up"] or found["reserved"]
    return alias(name) if name else found[0]


def restored(text: str, spell: Callable[[str], str] = str) -> str:
    """With each alias turned back into its column's name."""
    return _ALIAS.sub(lambda found: spell(bytes.fromhex(found[1]).decode()), text)
