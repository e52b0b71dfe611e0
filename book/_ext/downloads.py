"""Offer each notebook for download, and the student's copy of them all with its package."""

import base64
import hashlib
import io
import zipfile
from importlib.metadata import metadata
from pathlib import Path

import nbformat
from docutils import nodes
from execution import executed_notebook
from offline import WIDGET
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

import epilib
from epilib.exercises.copying import Files, read_files, student_files
from epilib.exercises.student import student_version

BUNDLE = "epidemic-thresholds"
RELEASE = f"epilib-{epilib.__version__}"
WHEEL = f"{RELEASE}-py3-none-any.whl"
WHEEL_FORMAT = "Wheel-Version: 1.0\nGenerator: epilib\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
INSTALL_PAGE = "book/running"


def _without_kernel(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """The outputs less their widgets, which would show as errors until the notebook is run."""
    kept = []
    for output in outputs:
        output.get("metadata", {}).pop("phone", None)
        was_widget = output.get("data", {}).pop(WIDGET, None)
        if not was_widget or set(output.data) != {"text/plain"}:
            kept.append(output)
    return kept


def _with_outputs(app: Sphinx, docname: str) -> str:
    """A chapter as it was written, with the outputs of this build."""
    notebook = nbformat.from_dict(executed_notebook(app, docname))  # a copy
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = _without_kernel(cell.outputs)
    return nbformat.writes(notebook)


def _offer_notebook(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    source = Path(app.env.doc2path(docname))
    if app.builder.format != "html" or source.suffix != ".ipynb":
        return
    if source.parent.name == "exercises":
        text = student_version(source.read_text(encoding="utf-8"))
        label = "Download this worksheet, without solutions"
    else:
        text = _with_outputs(app, docname)
        label = "Download this notebook"
    copy = Path(app.outdir) / f"{docname}.ipynb"
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(text, encoding="utf-8")

    address = relative_uri(app.builder.get_target_uri(docname), f"{docname}.ipynb")
    links = [f'<a href="{address}" download>{label}</a>']
    if INSTALL_PAGE in app.env.found_docs:
        address = app.builder.get_relative_uri(docname, INSTALL_PAGE)
        links.append(f'<a href="{address}">How to run it</a>')
    line = f'<p class="notebook-download">{" · ".join(links)}</p>'
    if title := doctree.next_node(nodes.title):
        title.parent.insert(title.parent.index(title) + 1, nodes.raw("", line, format="html"))


def _zipped(files: Files, folder: Path = Path()) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr((folder / name).as_posix(), content)
    return buffer.getvalue()


def _record_line(name: Path, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name.as_posix()},sha256={digest},{len(content)}\n"


def _student_wheel(book: Path) -> bytes:
    """The package that ran this build, with the answer keys but no solved worksheet.

    A book made by `epilib copy` has no project to build a wheel from, so this packs one itself.
    """
    files = {}
    for name, content in read_files(Path(epilib.__file__).parent, "**/*").items():
        if name.parts[0] != "_book":
            files["epilib" / name] = content
    for name, content in read_files(book, "_toc.yml", "LICENSE", "notebooks/**/*").items():
        if name.suffix != ".ipynb":
            files["epilib/_book" / name] = content

    installed = metadata("epilib")
    fields = ["Metadata-Version: 2.1", "Name: epilib", f"Version: {epilib.__version__}"]
    fields.append(f"Requires-Python: {installed['Requires-Python']}")
    for requirement in installed.get_all("Requires-Dist", []):
        if "extra ==" not in requirement:
            fields.append(f"Requires-Dist: {requirement}")

    info = Path(f"{RELEASE}.dist-info")
    files[info / "METADATA"] = "\n".join([*fields, ""]).encode()
    files[info / "WHEEL"] = WHEEL_FORMAT.encode()
    files[info / "entry_points.txt"] = b"[console_scripts]\nepilib = epilib.cli:main\n"
    record = "".join(_record_line(name, content) for name, content in files.items())
    files[info / "RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    return _zipped(files)


def _write_bundle(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html" and INSTALL_PAGE in app.env.found_docs:
        book = Path(app.srcdir)
        files = student_files(book)
        files[Path(WHEEL)] = _student_wheel(book)
        files[Path("requirements.txt")] = f"./{WHEEL}\njupyterlab\n".encode()
        (Path(app.outdir) / f"{BUNDLE}.zip").write_bytes(_zipped(files, Path(BUNDLE)))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _offer_notebook)
    app.connect("build-finished", _write_bundle)
