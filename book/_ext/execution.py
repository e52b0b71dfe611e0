"""Run the notebooks side by side, and again whenever the code beneath them changes."""

import atexit
import gc
import hashlib
import os
import shutil
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import checking
import forking
import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from jupyter_cache.executors.utils import single_nb_execution
from myst_nb.core.render import strip_ansi
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging
from traitlets.config import Config

LIBRARIES = ("anywidget", "matplotlib", "numpy", "scipy", "sympy")
IN_KERNEL = Path(__file__).with_name("kernel")
MOST_KERNELS = 4  # Each may hold up to 1 GB.
# SymPy, Matplotlib and Sphinx make millions of objects. Python would seek cycles after every 700.
GARBAGE_THRESHOLD = 100_000
# Each kernel runs this first. It leaves no name behind.
STARTUP = (
    f"__import__('sys').path.append({str(IN_KERNEL.parent)!r});"
    "__import__('kernel.drawing').drawing.install();"
    f"__import__('gc').set_threshold({GARBAGE_THRESHOLD});"
)

logger = logging.getLogger(__name__)


class NotebookError(SphinxError):
    category = "A notebook failed"


class Settings(NamedTuple):
    """MyST-NB's settings `execution_*`, which Jupyter Book fills in from `execute`."""

    mode: str
    excludepatterns: Sequence[str]
    timeout: int
    in_temp: bool
    allow_errors: bool
    raise_on_error: bool


class Run(NamedTuple):
    path: Path
    notebook: nbformat.NotebookNode
    settings: Settings


def _digest(folder: Path, pattern: str = "*") -> str:
    """A hash of the names and contents of a folder's source files."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob(pattern)):
        name = path.relative_to(folder)
        if path.is_file() and not {"__pycache__", "_book"} & set(name.parts):
            digest.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _library_fingerprint(book: Path) -> str:
    """A hash of all that a notebook's results depend on, apart from its own code."""
    spec = find_spec("epilib")
    if spec is None or spec.origin is None:
        raise NotebookError("epilib is not installed. In a checkout, run: pip install -e .")
    in_kernel = [Path(spec.origin).parent, IN_KERNEL, checking.CHECKER]
    code = [_digest(folder) for folder in in_kernel]
    data = [_digest(book / "notebooks", pattern) for pattern in ("*.toml", "*.csv", "*.py")]
    return " ".join([*code, *data, *map(version, LIBRARIES)])


def _changed(record: Path, fingerprint: str) -> bool:
    return not record.exists() or record.read_text() != fingerprint


def _discard_stale_results(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    cache = Path(app.config.nb_execution_cache_path)
    library = _library_fingerprint(Path(app.srcdir))
    if _changed(cache / "fingerprint", library):
        if cache.exists():
            shutil.rmtree(cache)
        cache.mkdir(parents=True)
        (cache / "fingerprint").write_text(library)

    # Pages also depend on these extensions, but a change to them needs no new run.
    record = Path(app.doctreedir) / "fingerprint"
    fingerprint = f"{library} {_digest(Path(__file__).parent)}"
    if not _changed(record, fingerprint):
        return []
    record.write_text(fingerprint)
    return sorted(env.found_docs)


def _settings(app: Sphinx, notebook: nbformat.NotebookNode) -> Settings:
    """The book's `execute` settings, as the notebook's own metadata amends them."""
    own = notebook.metadata.get("mystnb", {})
    chosen = {
        name: own.get(f"execution_{name}", app.config[f"nb_execution_{name}"])
        for name in Settings._fields
    }
    older_form = notebook.metadata.get("execution", {})
    for name in ("timeout", "allow_errors"):
        chosen[name] = older_form.get(name, chosen[name])
    return Settings(**chosen)


def _uses_cache(path: Path, settings: Settings) -> bool:
    """In any other mode, MyST-NB itself runs the notebook or leaves it alone."""
    excluded = any(path.match(pattern) for pattern in settings.excludepatterns)
    return settings.mode == "cache" and not excluded


def _is_cached(cache: JupyterCacheAbstract, run: Run) -> bool:
    try:
        record = cache.match_cache_notebook(run.notebook)
    except KeyError:
        return False
    if record.data.get("allow_errors") and not run.settings.allow_errors:
        cache.remove_cache(record.pk)  # It may hold an error that is no longer allowed.
        return False
    return True


def _shown_error(notebook: nbformat.NotebookNode) -> str | None:
    """An error in drawing an output does not stop its cell, and would be published."""
    for cell in notebook.cells:
        if "raises-exception" not in cell.metadata.get("tags", []):
            for output in cell.get("outputs", []):
                if output.output_type == "error":
                    return "\n".join(output.traceback)
    return None


def _execute(app: Sphinx, run: Run) -> CacheBundleIn | None:
    path, notebook, settings = run
    recording = checking.recording(app, path, notebook)
    with TemporaryDirectory() as sockets, TemporaryDirectory() as scratch, recording:
        # Where there are private sockets, use them: a kernel warns about unencrypted TCP.
        private = {"transport": "ipc", "ip": f"{sockets}/kernel"}
        result = single_nb_execution(
            notebook,
            cwd=scratch if settings.in_temp else str(path.parent),
            timeout=settings.timeout,
            allow_errors=settings.allow_errors,
            config=Config({"KernelManager": private if os.name == "posix" else {}}),
            kernel_manager_class=forking.KernelManager,
            extra_arguments=[f"--IPKernelApp.exec_lines={STARTUP}"],
        )
    error = result.err or (None if settings.allow_errors else _shown_error(notebook))
    if error is None:
        logger.info("ran %s in %.1f s", path.name, result.time)
        data = {"execution_seconds": result.time, "allow_errors": settings.allow_errors}
        return CacheBundleIn(notebook, str(path), data=data)
    if settings.raise_on_error:
        raise NotebookError(f"{path}\n{strip_ansi(str(error))}")
    return None  # MyST-NB will run it again, warn, and show the page as far as the error.


def _stale_runs(app: Sphinx, docnames: list[str]) -> dict[str, Run]:
    cache = get_cache(app.config.nb_execution_cache_path)
    runs = {}
    for docname in docnames:
        path = Path(app.env.doc2path(docname))
        if path.suffix != ".ipynb":
            continue
        notebook = nbformat.read(path, as_version=4)
        run = Run(path, notebook, _settings(app, notebook))
        is_stale = not _is_cached(cache, run) or checking.needs_run(app, path)
        if _uses_cache(path, run.settings) and is_stale:
            runs[docname] = run
    return runs


class Runner:
    """Runs the notebooks in the background, while Sphinx reads each page as soon as it is ready."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))
        self._results: dict[str, Future[CacheBundleIn | None]] = {}

    def start(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        runs = _stale_runs(app, docnames)
        if runs:
            forking.start_server()
        for docname, run in runs.items():
            self._results[docname] = self._pool.submit(self._run, app, run)

    def _run(self, app: Sphinx, run: Run) -> CacheBundleIn | None:
        try:
            return _execute(app, run)
        except BaseException:
            self.stop()  # Pages are read in this order, so Sphinx meets the failure first.
            raise

    def wait(self, app: Sphinx, docname: str, _: list[str]) -> None:
        """Put a page's run in the cache, where MyST-NB is about to look for it."""
        if docname not in self._results:
            return
        try:
            bundle = self._results.pop(docname).result()
        except KeyboardInterrupt:
            self.stop()
            raise
        if bundle:
            cache = get_cache(app.config.nb_execution_cache_path)
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    def stop(self, *_: object) -> None:
        """Start no more notebooks."""
        for result in list(self._results.values()):
            result.cancel()


@lru_cache(maxsize=1)  # Two extensions ask for each page in turn. Neither may change it.
def executed_notebook(app: Sphinx, docname: str) -> nbformat.NotebookNode:
    """A page's notebook as it was written, with the outputs of its cached run if there is one."""
    notebook = nbformat.read(app.env.doc2path(docname), as_version=4)
    with suppress(KeyError):
        cache = get_cache(app.config.nb_execution_cache_path)
        _, notebook = cache.merge_match_into_notebook(notebook)
    return notebook


def _place_cache(app: Sphinx, _: object) -> None:
    # The cache is emptied without asking, so it gets a folder of its own inside the chosen one.
    chosen = app.config.nb_execution_cache_path or Path(app.outdir).parent / ".jupyter_cache"
    app.config.nb_execution_cache_path = str(Path(chosen) / "notebook-runs")


def setup(app: Sphinx) -> None:
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)  # Python need not search for garbage as it exits.
    app.setup_extension("strictness")  # It rereads every page after an interrupted build.
    app.setup_extension("checking")
    app.connect("config-inited", _place_cache)
    app.connect("env-get-outdated", _discard_stale_results, priority=600)
    runner = Runner()
    app.connect("env-before-read-docs", runner.start)
    app.connect("source-read", runner.wait, priority=100)
    app.connect("build-finished", runner.stop, priority=100)
