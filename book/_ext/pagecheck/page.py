"""What a reader sees in a cell: its formulas and its numbers, in order."""

import ast
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from pagecheck import PageError, numerals, tex
from pagecheck.names import ACCENTS

COMPUTED = "\N{OBJECT REPLACEMENT CHARACTER}"  # Stands for what an f-string puts in.
LEDGER_METHODS = ("record", "quote", "leave_open")
BOX_TEXTS = ("statement", "evidence", "note")

_CODE = re.compile(r"^```.*?^```|`[^`\n]*`|<!--.*?-->|\\\$", re.DOTALL | re.MULTILINE)
_ADDRESS = re.compile(r"(?<=\])\([^()\s]*\)|https?://\S+|doi:\S+")
_FORMULA = re.compile(r"\$\$(.+?)\$\$|\$([^$]+)\$", re.DOTALL)


class Item(NamedTuple):
    """A numeral, one clause of a formula, or the balance of one box in a flow diagram."""

    kind: str  # "numeral", "inline", "display" or "flow"
    place: str  # "prose", "caption", "alt text", "box" or "diagram"
    text: str = ""  # Of a numeral.
    before: str = ""  # The words that lead up to a numeral.
    tokens: tex.Tokens = ()
    whole: object = None  # What the clauses of one formula or diagram share.
    tag: str = ""
    required: bool = True

    def __str__(self) -> str:
        return self.text or f"${tex.show(self.tokens)}$"


def _on_the_line(tokens: tex.Tokens) -> tex.Tokens:
    """The tokens without their subscripts, superscripts, primes and accents."""
    kept: list[str] = []
    script_depth, in_script = 0, False
    for token, depth in tex.with_depths(tokens):
        if in_script:
            in_script = depth > script_depth or token == "{"
        elif token in ("_", "^"):
            script_depth, in_script = depth, True
        elif token not in ("'", *ACCENTS):
            kept.append(token)
    return tuple(kept)


def states_a_result(clause: tex.Tokens) -> bool:
    """Whether an inline clause holds a number, or is an equation and no bare condition."""
    line = _on_the_line(clause)
    numbers = set(re.findall(r"[0-9]+(?:\.[0-9]+)?", "".join(line)))
    if numbers - {"0", "1"}:
        return line != ("2", r"\times", "2")
    sides, relations = tex.split(line, ("=", r"\approx"))
    equates_names = all(len(side) == 1 for side in sides)
    sets_a_product = sides[-1] in (("0",), ("1",)) and not {"+", "-", "/", r"\frac"} & set(line)
    return bool(relations) and not equates_names and not sets_a_product


def _blank(match: re.Match[str]) -> str:
    return re.sub(r"[^\n]", "\0", match[0])


@lru_cache(maxsize=4096)  # A build reads each page to check it, and again to date its score.
def _items(text: str, place: str) -> tuple[Item, ...]:
    text = _CODE.sub(_blank, text)
    found: list[tuple[int, Item]] = []
    for match in _FORMULA.finditer(text):
        kind, source = ("display", match[1]) if match[1] else ("inline", match[2])
        tag = "".join(re.findall(r"\\tag\*?\{([^{}]*)\}", source))
        for clause in tex.clauses(source):
            required = kind == "display" or states_a_result(clause)
            item = Item(kind, place, "", "", clause, (text, match.start()), tag, required)
            if COMPUTED not in clause:
                found.append((match.start(), item))
    words = _ADDRESS.sub(_blank, _FORMULA.sub(_blank, text))
    flowing = words.replace("\n", " ").replace("\N{NO-BREAK SPACE}", " ")
    references = [m.span() for form in (words, flowing) for m in numerals.REFERENCE.finditer(form)]
    for match in numerals.NUMERAL.finditer(flowing):
        is_reference = any(a <= match.start() and match.end() <= b for a, b in references)
        before = flowing[: match.start()][-30:]
        required = numerals.needs_check(match[0]) and not is_reference
        found.append((match.start(), Item("numeral", place, match[0], before, required=required)))
    return tuple(item for _, item in sorted(found, key=lambda pair: pair[0]))


def _literal(node: ast.expr) -> str:
    """The part of a text that was typed."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=parts):
            return "".join(_literal(p) if isinstance(p, ast.Constant) else COMPUTED for p in parts)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _literal(left) + _literal(right)
    raise PageError(f"write the text {ast.unparse(node):.40} in the call, as a string or f-string")


def _texts_in_code(source: str) -> Iterator[tuple[str, str]]:
    """The texts of verdicts' boxes, and the descriptions of explorers."""
    if not any(method in source for method in (*LEDGER_METHODS, "explore")):
        return
    python = re.sub(r"(?m)^ *[%!][a-z].*", "", source)
    calls = [node for node in ast.walk(ast.parse(python)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: node.lineno):
        method = getattr(call.func, "attr", "")
        given = {keyword.arg: keyword.value for keyword in call.keywords}
        if method in LEDGER_METHODS:
            texts = [*call.args[1:2], *(given[name] for name in given if name in BOX_TEXTS)]
            yield from ((_literal(text), "box") for text in texts)
        elif method == "explore" and "description" in given:
            yield _literal(given["description"]), "alt text"


def _balances(flows: Sequence[tuple[Any, Any, str]], diagram: int) -> Iterator[Item]:
    """For each box, the equation that the labels of its arrows add up to."""
    terms: dict[str, tex.Tokens] = {}
    for source, target, label in flows:
        rate = ("(", *tex.tokenise(label.replace("$", " ")), ")") if label else (r"\unlabelled",)
        for box, sign in ((source, "-"), (target, "+")):
            if isinstance(box, str):
                terms[box] = (*terms.get(box, ()), sign, *rate)
    for box, balance in terms.items():
        name = tex.tokenise(sp.latex(sp.Symbol(box)))
        yield Item("flow", "diagram", tokens=(*name, "'", "=", *balance), whole=diagram)


def items(cell: dict[str, Any], diagrams: Sequence[Any] = ()) -> list[Item]:
    """For a code cell: its diagrams, then the texts in its code, its caption and its alt text."""
    source = "".join(cell["source"])
    if cell["cell_type"] != "code":
        return list(_items(source, "caption" if source.startswith("**Figure") else "prose"))
    shown = cell["metadata"].get("mystnb", {})
    texts = [
        *_texts_in_code(source),
        (shown.get("figure", {}).get("caption", ""), "caption"),
        (shown.get("image", {}).get("alt", ""), "alt text"),
    ]
    found = [item for number, flows in enumerate(diagrams) for item in _balances(flows, number)]
    return found + [item for text, place in texts for item in _items(text, place)]
