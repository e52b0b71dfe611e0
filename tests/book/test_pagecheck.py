"""The check of a page's formulas and numbers: each case passes, and fails after one slip."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import epilib as epi

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "book/_ext"))

from pagecheck import bindings, compare, judge, mutation, recorder, score  # noqa: E402

sis = epi.Model(
    {"S": "b*N - beta*S*I/N + gamma*I - d*S", "I": "beta*S*I/N - (gamma + d)*I"},
    where={"N": "S + I"},
)
x, y, a, b, beta, gamma, d = sp.symbols("x y a b beta gamma d")
r1, r2, r3 = sp.symbols("r1 r2 r3")
NOTEBOOK = {
    "sis": sis,
    "plane": epi.Model({"x": "x*(a - y)", "y": "y*(x - b)"}),
    "params": {"beta": 0.5, "gamma": 0.2},
    "R0": beta / (gamma + d),
    "M": sp.Matrix([[a, x], [y, b]]),
    "total": r1 + r2 + r3,
    "share": 0.6874,
    "size": 41820.4,
    "x": x,
    "a": a,
}


def cell(text, *lines, kind="markdown", number=0, diagrams=(), **metadata):
    raw = {"cell_type": kind, "source": text, "metadata": {"checks": list(lines), **metadata}}
    wanted = bindings.lines_of(raw).expressions()
    values = {python: recorder.evaluate(python, NOTEBOOK) for python in wanted}
    return judge.prepare(number, raw, values, diagrams)


def problems(*args, **options):
    return [problem.message for problem in judge.problems([cell(*args, **options)])]


ALIGNED = r"""$$
\begin{aligned}
x' &= ax \\ &\quad - xy, \\
\dot y &= y\,\bigl[x - b\bigr].
\end{aligned} \tag{2}
$$"""
FORMULAS = [
    (ALIGNED, ["model plane"], "- xy", "+ xy"),
    (ALIGNED, ["model plane"], "x - b", "x - a"),
    (r"$$\frac{N'}{N} = b - d$$", ["model sis"], "b - d", "b + d"),
    (r"$$\frac{dN}{dt} = (b - d)N$$ and $dN/dt = bN - dN$", ["model sis"], "bN", "bS"),
    (
        r"$$i' = \beta i(1 - i) - ki$$ where $i = I/N$, $k = b + \gamma$",
        ["model sis"],
        "b +",
        "d +",
    ),
    (r"$$(\ln x)' = a - y = -(y - a)$$", ["model plane"], "(y - a)", "(y + a)"),
    (r"$$x' = [a-y](x)$$", ["model plane"], "(x)", "(y)"),
    (r"$$y = 0: \quad x' = ax$$", ["model plane"], "y = 0", "y = 1"),
    (r"$$x' = 0, \qquad y' = 0$$", ["model plane", "at {'x': 'b', 'y': a}"], "y' = 0", "y' = 1"),
    (r"$$R_0 = \frac{\beta}{\gamma + d}$$", ["$$ :: R0"], "+", "-"),
    (
        r"$$\frac{\partial^2 R}{\partial\beta\,\partial d} = -(\gamma + d)^{-2}$$",
        ["let R = R0"],
        "-2",
        "-3",
    ),
    (r"$\partial R/\partial \beta = 1/(\gamma + d)$", ["let R = R0"], "1/", "2/"),
    (r"$$M^\top = \begin{pmatrix} a & y \\ x & b \end{pmatrix}$$", ["let M"], "a & y", "a & x"),
    (
        r"$$\det M = ab - xy \quad\text{and}\quad \operatorname{tr} M = a + b$$",
        ["let M"],
        "a + b",
        "a - b",
    ),
    (r"$$M (1, 1) \cdot (1, -1) = a + x - y - b$$", ["let M"], "-1", "1"),
    (r"$$M_{12} M_{21} = xy$$", ["let M"], "{21}", "{22}"),
    (r"$$T = \sum_{j=1}^n r_j$$", ["index j = 1, 2, 3", "let T = total"], "j=1", "j=2"),
    (
        r"$$\sum_{j \ne i} r_j = T - r_i$$",
        ["index i j = 1, 2, 3", "let T = total"],
        "- r_i",
        "- r_1",
    ),
    (r"$$\sum_j \delta_{ij} m_j = 2r_i$$ with $m_j = r_j + r_j$", ["index i j = 1, 2"], "2r", "3r"),
    (r"$$H(u) = u^2 + a, \quad H'(x) = 2x, \quad H(0) = a$$", [], "u^2", "u^3"),
    (r"$$z_\pm = a \pm \sqrt{x}$$", ["$$ :: a + sp.sqrt(x), a - sp.sqrt(x)"], r"a \pm", r"a \mp"),
    (r"$$\max(x, a) = \tfrac12 (x + a + |x - a|)$$", [], r"\max", r"\min"),
    (r"$$\tilde R_1 s^* = x$$", [r"let \tilde R_1, s^* = x / a, a"], "s^*", "s"),
    (r"$$\oint f = 2x$$", [r"let \oint f = 2 * x"], "2x", "x"),
    (r"$$\beta > \gamma + d$$", ["$$ :: R0 > 1"], ">", "<"),
    (r"$$\beta > \gamma + d$$", ["$$ :: R0 > 1"], ">", r"\ge"),
    (r"$T < 1/4$", ["$T < :: sp.Symbol('T') < sp.Rational(1, 4)"], "1/4", "1/40"),
    (r"$$-x - a < 0$$", ["$$ :: sp.Lt(-x - a, 0)"], "< 0", "< 4"),
    (r"$$a < x < 2a$$", ["$$ :: x > a, x < 2 * a"], "2a", "3a"),
    (r"$$x^2 - ax = 0$$", ["$$ :: sp.Eq(x, a)"], "x^2", "x^3"),
    (r"$$\frac{x}{x + a} < 1$$", [], "x + a", "x - a"),
    (r"$\beta/\gamma = 2.5$", ["at params"], "2.5", "2.6"),
    (r"$p = 0.69$", ["$p = :: share"], "0.69", "0.68"),
    (r"$(p, N) = (0.69, 41{,}820)$", ["let p, N = share, size"], "820", "821"),
    (r"$N \approx 42{,}000$", ["let N = size"], "42", "41"),
    (r"$p = 6.9 \times 10^{-1}$", ["let p = share"], "{-1}", "{-2}"),
    (r"$p = 69\%$", ["let p = share"], "69", "68"),
]


@pytest.mark.parametrize(("text", "lines", "right", "wrong"), FORMULAS)
def test_a_formula_passes_until_it_has_a_slip(text, lines, right, wrong):
    assert problems(text, *lines) == []
    assert problems(text.replace(right, wrong), *lines)


@pytest.mark.parametrize(
    ("words", "right", "wrong", "value"),
    [
        ("It is", "69%", "68%", "share"),
        ("It is", "68.7 per cent", "68.8 per cent", "share"),
        ("It is", "−0.69", "0.69", "-share"),
        ("It is", "41,820", "41,800", "size"),
        ("It is about", "42,000", "41,000", "size"),
        ("It is about", "40,000", "100,000", "size"),
        ("It is under", "70%", "80%", "share"),
        ("It is under", "69%", "68%", "share"),
        ("It is more\nthan", "40,000", "50,000", "size"),
        ("It is about", "two thirds", "three quarters", "share"),
        ("It needs a", "ninefold", "tenfold", "round(13 * share)"),
        ("There are", "Six hundred", "Six thousand", "1200 * params['beta']"),
        ("It is", "1/5", "1/50", "params['gamma']"),
        ("It is", "4.2e4", "4.2e5", "size"),
    ],
)
def test_a_number_is_compared_with_its_value_and_not_with_its_address(words, right, wrong, value):
    assert problems(f"{words} {right}.", f"{right} :: {value}") == []
    (message,) = problems(f"{words} {wrong}.", f"{wrong} :: {value}")
    assert "the notebook has" in message


def test_two_numbers_cannot_change_places():
    line = "69%; 50% :: share, params['beta']"
    assert problems("From 69% to 50%.", line) == []
    assert problems("From 50% to 69%.", line)


@pytest.mark.parametrize(
    "text",
    [
        "There are 300 cases.",
        "In Figure 2, 38% die out.",
        "In group 1, 30 people die.",
        "In groups 1 and 2, 16 per cent die.",
        "It is small (0.25), and peaks in week 1.",
        "It peaks in week 12.",
        "| share |\n|---|\n| 0.25 |",
        "It lasts a 12-year span.",
        "It lasts seven days.",
        "$$x + y$$",
        r"$$\oint f = 0$$",
        "Then $x' = x - y$.",
        r"Take $\beta = 0.5$.",
        "Then $T < 1/4$.",
        "Write $c = a + b$.",
        "Write $c = a + b$, so that $c - c = 2 - 2$.",
        "$a = b + 1$ and $b = a - 1$, so $a - b = 1$",
    ],
)
def test_what_nothing_checks_is_a_problem(text):
    assert problems(text)


def test_references_names_and_bare_conditions_need_nothing():
    text = r"""Lemmas 4.1 and 4.2, in (3) of [chapter 2](02_sis.ipynb), date from 1989 (BU-1056-M).

1. If $R_0 > 1$ and $\mu = \mu_0$, then $i_2' = 0$ at index 1 for two groups; see `range(30)`.
2. A $2 \times 2$ matrix has $\det J = 0$."""
    assert problems(text) == []


def test_a_mark_needs_a_reason_and_is_counted():
    text = r"$$\oint f = 0 \tag{3}$$ $$2x = x + x$$"
    assert problems(text, "(3) :: skip")
    marked = cell(text, "(3) :: skip: Stokes' theorem")
    assert not list(judge.problems([marked]))
    assert judge.tally([marked]) == [("display", "3", "Stokes' theorem"), ("display", "", "")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("69% :: 0.69", "second copy"),
        ("69% :: missing", "NameError"),
        ("69% :: R0", "not a real number"),
        ("69% :: share > 0", "not a real number"),
        ("69% :: share, size", "as many values"),
        ("70% :: share", "addresses nothing"),
        ("69% = share", "a line is"),
    ],
)
def test_a_bad_line_is_explained(line, message):
    assert message in " ".join(problems("It is 69%.", line))


def test_shorthand_lasts_until_a_model_takes_its_name():
    cells = [
        cell("Write $x = S + I$.", "model sis"),
        cell("$x' = (b - d)x$", number=1),
        cell("$x' = x(a - y)$", "model plane", number=2),
    ]
    assert not list(judge.problems(cells))


def test_the_labels_of_a_diagram_add_up_to_the_model():
    flows = [((0, 0), "S", "$bN$"), ("S", "I", r"$\beta SI/N$"), ("I", "S", r"$\gamma I$")]
    flows += [("S", (0, 1), "$dS$"), ("I", (1, 1), "$dI$")]
    assert problems("draw()", "model sis", kind="code", diagrams=[flows]) == []
    for wrong in ([*flows[:-1], ("I", (1, 1), "$dS$")], flows[1:], [*flows, ("I", "S", "")]):
        assert problems("draw()", "model sis", kind="code", diagrams=[wrong])


def test_typed_text_in_a_box_or_alt_text_is_checked_and_computed_text_is_not():
    code = 'ledger.record("Lemma 2", f"In {n} runs, $T = {t}$.", ok, statement="At most 69%.")'
    picture = {"image": {"alt": "It ends at 41,820."}}
    found = problems(code, kind="code", mystnb=picture)
    assert [message.split(":")[0] for message in found] == [
        "69% in the box",
        "41,820 in the alt text",
    ]
    assert problems(code, "69%; 41,820 :: share, size", kind="code", mystnb=picture) == []
    assert "in the call" in problems('ledger.record("Lemma", words, ok)', kind="code")[0]


def test_the_mutation_run_misses_what_is_marked_or_loosely_bound():
    text = r"$$x' = x(a - y)$$ $$\oint 2f = 0$$ It is 69%, and $x + 2 > 0$."
    page = cell(text, "model plane", r"$\oint :: skip: an integral", "69% :: share")
    missed = {str(slip.original) for slip in mutation.outcomes([page]) if not slip.caught}
    assert missed == {r"$\oint 2f = 0$", "$x+2 > 0$"}


def write_chapter(root, prose, *lines):
    cells = [
        {"cell_type": "code", "source": "share = 2 / 3", "metadata": {}},
        {"cell_type": "markdown", "source": prose, "metadata": {"checks": list(lines)}},
    ]
    path = root / "notebooks/01_trial.ipynb"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"cells": cells}), encoding="utf-8")
    return path


def test_the_score_knows_when_a_number_has_changed_since(tmp_path):
    (tmp_path / "book").mkdir()
    write_chapter(tmp_path, "It is 67%.", "67% :: share")
    score.write(tmp_path, {})
    write_chapter(tmp_path, "In other words, it is 67%.", "67% :: share")
    assert score.changed_since(tmp_path, score.read(tmp_path)) == []
    write_chapter(tmp_path, "It is 67%.", "67% :: skip: too hard")
    assert score.changed_since(tmp_path, score.read(tmp_path)) == ["notebooks/01_trial.ipynb"]


def test_the_command_reports_every_problem_at_once(tmp_path):
    path = write_chapter(tmp_path, "It is 66% of 300.", "66% :: share")
    command = [sys.executable, ROOT / "book/check.py", path]
    result = subprocess.run(command, capture_output=True, text=True, encoding="utf-8")
    assert result.returncode == 1
    assert "the notebook has 0.666667" in result.stdout
    assert "300 in the prose: nothing checks it" in result.stdout


@pytest.mark.parametrize(
    ("formula", "signs"),
    [
        ((x - y) ** 2 / (a + b) + sp.Rational(1, 3), {1}),
        (-1 / (x + sp.sqrt(y)) ** 3, {-1}),
        (x - 100 * y, {1, -1}),
        (sp.log(x) * y, {1, -1}),
        (sp.sqrt(-x) * sp.sqrt(-y), {-1}),  # real, though its factors are not
        (sp.sqrt(-x) + y, {0}),
        (sp.pi - 3, {1}),
        (1 + sp.Rational(1, 10**40) - sp.cos(sp.Rational(1, 10**30)), {1}),
    ],
    ids=str,
)
def test_the_signs_that_a_formula_takes_are_found(formula, signs):
    assert compare._sampled_signs(formula) == signs
