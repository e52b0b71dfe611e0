"""The build's guarantees, on a throw-away book with the real settings and a copy of epilib."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from matplotlib.image import imread
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
TOC = """
format: jb-book
root: book/index
chapters: [{file: notebooks/chapter}, {file: book/verdicts}]
"""
VERDICTS_PAGE = """
# Verdicts

```{verdicts}
:counts:
```

```{verdicts}
:paper: trial
```
"""
COUNT_RUN = "with open('runs.txt', 'a') as runs: runs.write('x')"
LEAVE_MARK = "with open('{name}.ran', 'a') as runs: runs.write('x')"
TWO_PANELS = "import matplotlib.pyplot as plt\nfig, _ = plt.subplots(1, 2, figsize=(8, 3))"
EVIDENCE = 'R₀ < 1 & "<b>bold</b>" costs $2 or $3'
CLAIM = f"""
from epilib import claims, trial
claims.Ledger("trial").record("Lemma 1", {EVIDENCE!r}, claims.observed(trial.VALUE > 0))
print("the value is", trial.VALUE)
"""
PROGRESS = (
    "from tqdm.auto import tqdm\nfor _ in tqdm(range(3), desc='toil'[::-1], leave=False): pass"
)


class Book:
    def __init__(self, folder, build):
        self.folder, self._build, self.html = folder, build, folder / "_build/html"
        for name in ("book/_ext", "book/_static", "epilib"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "_config.yml", folder)
        self.write("_toc.yml", TOC)
        self.write("book/index.md", "# Front\n")
        self.write("book/verdicts.md", VERDICTS_PAGE)
        self.write("epilib/trial.py", "VALUE = 1\n")

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def chapter(self, *code, prose="", name="notebooks/chapter.ipynb", **metadata):
        cells = [new_markdown_cell(f"# Chapter\n\n{prose}"), *map(new_code_cell, code)]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel} | metadata)
        self.write(name, nbformat.writes(notebook))

    def execute(self, **changes):
        settings = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        settings["execute"] |= changes
        self.write("_config.yml", yaml.safe_dump(settings, sort_keys=False))

    def chapters(self, code, **metadata_by_name):
        for name, metadata in metadata_by_name.items():
            self.chapter(code.format(name=name), name=f"notebooks/{name}.ipynb", **metadata)
        files = [{"file": f"notebooks/{name}"} for name in metadata_by_name]
        toc = {"format": "jb-book", "root": "book/index", "chapters": files}
        self.write("_toc.yml", yaml.safe_dump(toc))

    def marks(self):
        return {path.stem: path.read_text() for path in self.folder.glob("notebooks/*.ran")}

    def build(self):
        return self._build(self.folder, PYTHONPATH=str(self.folder), PYTHONDONTWRITEBYTECODE="1")

    def passes(self):
        result = self.build()
        assert result.returncode == 0, result.stdout

    def fails(self, *messages):
        result = self.build()
        assert result.returncode != 0, result.stdout
        assert all(message in result.stdout for message in messages), result.stdout
        assert not (self.html / "claims.json").exists()

    def page(self, name="notebooks/chapter.html"):
        return BeautifulSoup((self.html / name).read_text(encoding="utf-8"), "html.parser")

    def runs(self):
        return len((self.folder / "notebooks/runs.txt").read_text())


@pytest.fixture
def book(tmp_path, build):
    return Book(tmp_path / "a trial bøok", build)


@pytest.fixture(scope="module")
def built(tmp_path_factory, build):
    book = Book(tmp_path_factory.mktemp("built"), build)
    book.chapter(CLAIM, PROGRESS)
    book.chapter("raise SystemError", name=".venv/lib/stray.ipynb")
    book.passes()
    return book


def test_claims_json_holds_what_the_notebook_recorded(built):
    (claim,) = json.loads((built.html / "claims.json").read_text(encoding="utf-8"))
    name, anchor = claim.pop("url").split("#")
    released = {"paper": "trial", "ref": "Lemma 1", "verdict": "tested", "evidence": EVIDENCE}
    assert claim == released | {"statement": "", "basis": "sample", "fault": "none"}
    assert len(built.page(name).find_all(id=anchor)) == 1


def test_the_verdicts_page_counts_claims_and_shows_evidence_as_text(built):
    counts, listing = (
        [cell.get_text() for cell in table.select_one("tbody tr").select("td")]
        for table in built.page("book/verdicts.html").select("table.verdicts")
    )
    assert counts == ["Chapter", "0", "1", "0", "0", "0", "1"]
    assert listing == ["Lemma 1", "tested", f"By computation. {EVIDENCE}"]


def test_a_progress_bar_leaves_no_trace(built):
    page = str(built.page())
    assert "the value is 1" in page
    assert "liot" not in page
    assert "vnd.jupyter.widget" not in page


def test_a_notebook_runs_again_only_when_its_result_could_change(book):
    book.chapter(COUNT_RUN, CLAIM)
    book.passes()
    book.chapter(COUNT_RUN, CLAIM, prose="New prose.")
    book.passes()
    assert book.runs() == 1
    assert "New prose." in book.page().get_text()

    book.write("epilib/trial.py", "VALUE = 2\n")
    book.passes()
    assert book.runs() == 2
    assert "the value is 2" in book.page().get_text()

    book.write("epilib/trial.py", "VALUE = -1\n")
    book.fails("ClaimError", "Lemma 1")


@pytest.mark.parametrize(
    ("mode", "ran"), [("off", {"asks": "x"}), ("force", {"asks": "x", "plain": "x"})]
)
def test_the_books_mode_holds_unless_a_notebook_sets_its_own(book, mode, ran):
    book.execute(execute_notebooks=mode)
    book.chapters(
        LEAVE_MARK,
        plain={},
        asks={"mystnb": {"execution_mode": "cache"}},
        declines={"mystnb": {"execution_mode": "off"}},
    )
    book.build()  # MyST-NB's own kernels may warn, which is not the point here.
    assert book.marks() == ran
    assert "plain.ran" in book.page("notebooks/plain.html").get_text()


def test_notebooks_can_opt_out_of_running_or_allow_their_own_errors(book):
    book.execute(exclude_patterns=["notebooks/draft*"])
    book.chapters(
        LEAVE_MARK + "\n1 / 0",
        draft_one={},
        declines={"mystnb": {"execution_mode": "off"}},
        newer={"mystnb": {"execution_allow_errors": True}},
        older={"execution": {"allow_errors": True}},
        elsewhere={"mystnb": {"execution_allow_errors": True, "execution_in_temp": True}},
    )
    book.passes()
    assert book.marks() == {"newer": "x", "older": "x"}
    assert "ZeroDivisionError" in book.page("notebooks/elsewhere.html").get_text()


def test_each_notebook_starts_as_it_would_in_a_new_kernel(book):
    code = """
import math, os
import matplotlib.pyplot as plt
import neighbour
assert os.environ["PYTHONPATH"] == os.path.dirname(os.getcwd())
assert not hasattr(math, "left_behind")
math.left_behind = True
assert plt.rcParams["lines.linewidth"] == 7
assert "inline" in plt.get_backend()
"""
    book.write("notebooks/neighbour.py", "")
    book.write("notebooks/matplotlibrc", "lines.linewidth: 7")
    names = "abcde"  # More than run at once.
    book.chapters(code + LEAVE_MARK, **{name: {} for name in names})
    book.passes()
    assert book.marks() == dict.fromkeys(names, "x")


def test_a_kernel_with_settings_of_its_own_is_started_with_them(book, monkeypatch):
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"display_name": "Own", "language": "python"}
    spec = kernel | {"argv": command, "env": {"PYTHONHASHSEED": "0"}}
    book.write(".jupyter/kernels/own/kernel.json", json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(book.folder / ".jupyter"))
    started_afresh = "import sys; assert not sys.flags.hash_randomization"
    book.chapter(started_afresh, TWO_PANELS, kernelspec=kernel | {"name": "own"})
    book.passes()
    assert len(book.page().select("picture source")) == 1
    assert len(book.page().select(".cell_output img")) == 1


@pytest.mark.parametrize(
    ("code", "message"),
    [("import os; os._exit(3)", "Kernel died"), ("while True: pass", "timed out")],
)
def test_a_kernel_that_dies_or_hangs_fails_the_build(book, code, message):
    book.execute(timeout=10)
    book.chapter(code)
    book.fails(message)


def test_an_allowed_error_is_shown_and_is_not_reused_once_it_is_forbidden(book):
    book.chapter("1 / 0", "print('went', 'on')")
    book.execute(allow_errors=True)
    book.passes()
    assert "went on" in book.page().get_text()
    book.execute(allow_errors=False)
    assert "ZeroDivisionError" in (result := book.build()).stdout
    assert result.returncode != 0


def test_a_figure_gets_its_caption_a_drawing_for_phones_and_a_place_in_the_download(book):
    book.chapter()
    path = book.folder / "notebooks/chapter.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells += [
        new_code_cell(f"{COUNT_RUN}\n{TWO_PANELS}"),
        new_markdown_cell("**Figure.** The *first* one."),
        new_markdown_cell("**Solution.** Draw it.\n\n**Figure below.** The second one."),
        new_code_cell("print(*fig.get_size_inches())\nfig"),
        new_code_cell(PROGRESS),
    ]
    nbformat.write(notebook, path)
    book.passes()
    assert book.runs() == 1

    first, second = book.page().select("figure")
    assert first.select_one("figcaption em").get_text() == "first"
    assert "The second one." in second.figcaption.get_text()
    assert "Figure below" not in book.page().get_text()
    assert "8.0 3.0" in book.page().get_text()  # The phone's drawing left the figure as it was.
    wide = imread(book.html / "notebooks" / first.img["src"])
    narrow = imread(book.html / "notebooks" / first.source["srcset"].split()[0])
    assert wide.shape[1] > wide.shape[0]
    assert narrow.shape[1] < narrow.shape[0]

    offered = nbformat.read(book.html / "notebooks/chapter.ipynb", as_version=4)
    assert [cell.source for cell in offered.cells] == [cell.source for cell in notebook.cells]
    assert "image/png" in offered.cells[1].outputs[0].data
    assert offered.cells[-1].outputs == []


def test_a_phones_drawing_is_widened_for_a_label_that_does_not_fit(book):
    book.chapter(TWO_PANELS, f"{TWO_PANELS}\nfig.suptitle('a very long title ' * 5);")
    book.passes()
    sources = [source["srcset"].split()[0] for source in book.page().select("picture source")]
    plain, titled = (imread(book.html / "notebooks" / source) for source in sources)
    assert titled.shape[1] > 1.2 * plain.shape[1]
    for drawing in (plain, titled):
        assert (drawing[[0, -1]] == 1).all()
        assert (drawing[:, [0, -1]] == 1).all()


def test_a_figure_is_drawn_as_jupyter_draws_it_unless_the_notebook_chooses_a_format(book):
    draw = f"{TWO_PANELS}\nfig.axes[0].set_title('a title');"
    choose = "%config InlineBackend.figure_formats = ['{}']\n"
    book.chapter(draw, choose.format("png") + draw, choose.format("svg") + draw)
    book.passes()
    *pictures, vector = (image["src"] for image in book.page().select(".cell_output img"))
    assert vector.endswith(".svg")
    ours, jupyters = (imread(book.html / "notebooks" / name) for name in pictures)
    assert (ours.shape[2], jupyters.shape[2]) == (3, 4)  # Only Jupyter's has an alpha channel.
    assert ours.shape[:2] == pytest.approx(jupyters.shape[:2], abs=1)
    assert (1 - ours).sum() == pytest.approx((1 - jupyters).sum(), rel=0.02)


def test_code_is_highlighted_as_python_unless_it_needs_ipython(book):
    book.chapter("rest = 7 % 2 != 0", "folder = %pwd", "!echo $HOME")
    book.passes()
    blocks = book.page().select(".cell_input .notranslate")
    languages = [block["class"][0].removeprefix("highlight-") for block in blocks]
    assert languages == ["python", "ipython3", "ipython3"]


def test_the_verdicts_page_follows_a_changed_notebook(book):
    book.chapter(CLAIM)
    book.passes()
    book.chapter(CLAIM.replace("Lemma 1", "Lemma 2"))
    book.passes()
    assert "Lemma 2" in book.page("book/verdicts.html").get_text()
    assert "Lemma 1" not in book.page("book/verdicts.html").get_text()


@pytest.mark.parametrize(
    ("code", "prose", "message"),
    [
        ("1 / 0", "", "ZeroDivisionError"),
        ("import warnings; warnings.warn('careful')", "", "stderr was found"),
        ("pass", "[gone](nowhere.md)", "nowhere"),
    ],
    ids=["failing cell", "warning in a cell", "dead link"],
)
def test_a_fault_fails_every_build_until_it_is_mended(book, code, prose, message):
    book.chapter(code, prose=prose)
    book.fails(message)
    book.fails(message)
    book.chapter("pass")
    book.passes()


def test_launch_buttons_are_off_until_the_settings_name_a_repository(built, book):
    assert not built.page().select(".dropdown-launch-buttons")
    settings = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    settings["repository"]["url"] = "https://github.com/OWNER/NAME"
    settings["launch_buttons"] |= {
        "binderhub_url": "https://binder.example",
        "colab_url": "https://colab.example",
    }
    book.write("_config.yml", yaml.safe_dump(settings, sort_keys=False))
    book.chapter("pass")
    book.passes()
    links = [link["href"] for link in book.page().select(".dropdown-launch-buttons a")]
    assert len(links) == 2
    assert all("OWNER/NAME" in link and "notebooks/chapter.ipynb" in link for link in links)


SUMMED_UP = """
import sympy as sp
from epilib import claims
x, share, ledger = sp.Symbol("x"), 2 / 3, claims.Ledger("trial")
true, false = claims.identity(x, x), claims.identity(x, -x)
ledger.record("Theorem 1", "Seen.", true, statement="$x > 0$", fault="misprint", note="Typo.")
ledger.record("Lemma 2", "Seen.", true, statement="Mended.", printed=false, note="Flipped.")
"""
QUOTING_FRONT = "# Front\n\nIt is {0}.\n<!-- checks\nfrom 01_trial\n{0} :: share\n-->\n"


def test_edited_prose_is_checked_without_a_new_run_and_the_paper_is_summed_up(book):
    def write(sign):
        cells = [new_code_cell(COUNT_RUN), new_code_cell(SUMMED_UP)]
        prose = f"# Trial\n\n$$\nx {sign} x = 2x\n$$\n\n$$\n\\oint x \\tag{{3}}\n$$"
        cells.insert(0, new_markdown_cell(prose, metadata={"checks": ["(3) :: skip: a loop"]}))
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
        book.write("notebooks/01_trial.ipynb", nbformat.writes(notebook))

    book.write("_toc.yml", TOC.replace("notebooks/chapter", "notebooks/01_trial"))
    summary = "```{verdicts}\n:paper: trial\n:summary: Theorem 1\n```\n"
    book.write("book/verdicts.md", f"# Verdicts\n\n{summary}\n```{{assurance}} marked\n```\n")
    book.write("book/index.md", QUOTING_FRONT.format("67%"))
    write("+")
    book.passes()
    page = book.page("book/verdicts.html")
    text = " ".join(page.select_one("article").get_text().split())
    assert "1 of the 2 results that we examined stand as stated: 1 proved." in text
    assert "What needed a change. Lemma 2. Flipped. What holds instead: Mended." in text
    assert "Misprints, which change no result. Theorem 1. Typo." in text
    assert "Trial, formula (3): a loop." in text
    assert page.select("script[src*=mathjax]")

    write("-")
    book.write("book/index.md", QUOTING_FRONT.format("76%"))
    book.fails("01_trial.ipynb, cell 1", "x-x = 2x", "76% in the prose: the notebook has 0.666667")
    assert book.runs() == 1


def test_repeated_and_unlisted_claims_fail_the_build(book):
    book.chapter(CLAIM, CLAIM, CLAIM.replace('"trial"', '"other"'))
    book.fails("trial, Lemma 1 has 2 verdicts", "no table for the paper 'other'")


@pytest.mark.skipif(shutil.which("make") is None, reason="make is not installed")
def test_make_pdf_says_what_to_install_without_tex(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    result = subprocess.run(
        [shutil.which("make"), "pdf"],
        cwd=tmp_path,
        env=os.environ | {"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert "apt-get install" in result.stdout
    assert "texlive-xetex" in result.stdout
