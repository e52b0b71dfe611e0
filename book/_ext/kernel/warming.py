"""What every kernel would do for itself as it starts. `forking.py` has it done once."""

import gc
import importlib
import os
import sys

LIBRARIES = [
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "psutil",  # A kernel imports it as it shuts down.
    "matplotlib.pyplot",  # But not its inline backend, which must find a kernel as it loads.
    "sympy.physics.units",  # `simplify` imports these two when it is first called.
    "sympy.tensor.tensor",
    "sympy.codegen.ast",  # SymPy also loads this one late.
    "epilib.claims",
    "epilib.exercises",
    "epilib.explore.widget",
    "epilib.models.two_groups",  # It takes a while to build, and many notebooks use it.
]
SAMPLE_TEXT = r"rate $\beta_1 = 2$"


def _find_fonts() -> None:
    """Matplotlib searches all the machine's fonts for each size and shape, and remembers them."""
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from epilib import plot

    with matplotlib.rc_context():
        plot.use_style()
        figure = Figure()
        ax = figure.subplots()
        ax.plot([0, 1], label=SAMPLE_TEXT)
        ax.set(title=SAMPLE_TEXT, xlabel=SAMPLE_TEXT)
        ax.legend()
        FigureCanvasAgg(figure).draw()


# The build's own search path decides which epilib this is, and not the folder that it started in.
sys.path[:] = filter(None, sys.path)
os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # Or the debugger warns as it loads.
for library in LIBRARIES:
    importlib.import_module(library)
_find_fonts()
gc.freeze()  # No kernel need search these objects for garbage.
