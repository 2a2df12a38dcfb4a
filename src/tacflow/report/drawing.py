"""Draws figures, as inline SVG for the page and as pictures for Word, on several cores where that is safe."""

import io
import multiprocessing
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from typing import TypeVar

from tacflow.report.blocks import Block, Figure, Group

T = TypeVar("T")
WIDE = 9.6  # inches
DOTS_PER_INCH = 150
_shared: list[Figure] = []  # forked workers find them here, so that no figure is pickled


def figures_in(blocks: Sequence[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Group):
            yield from figures_in(block.blocks)
        elif isinstance(block, Figure):
            yield block


def in_full_rows(blocks: Sequence[Block]) -> list[Block]:
    """Narrow figures go in pairs, so the last of an odd run is widened."""
    found: list[Block] = []
    shown = (block for block in blocks if block and getattr(block, "rows", True) and getattr(block, "filled", True))
    for is_narrow, run in groupby(shown, lambda block: isinstance(block, Figure) and not block.wide):
        own = [Group(one.title, in_full_rows(one.blocks), one.open) if isinstance(one, Group) else one for one in run]
        if is_narrow and len(own) % 2 and isinstance(last := own[-1], Figure):
            last.canvas.set_figwidth(WIDE)
            own[-1] = Figure(last.canvas, last.caption, wide=True)
        found += own
    return found


def drawn(figures: Sequence[Figure], how: Callable[[Figure], T], cores: int = 1) -> dict[int, T]:
    """By each figure's `id`."""
    if cores < 2 or sys.platform != "linux":
        return {id(figure): how(figure) for figure in figures}
    _shared[:] = figures
    with ProcessPoolExecutor(cores, multiprocessing.get_context("fork")) as pool:
        return dict(zip(map(id, figures), pool.map(_draw, [how] * len(figures), range(len(figures))), strict=True))


def _draw(how: Callable[[Figure], T], number: int) -> T:
    return how(_shared[number])


def as_svg(figure: Figure) -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    out = io.StringIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # glyphs that only the reader's browser has
        FigureCanvasSVG(figure.canvas).print_svg(out, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = out.getvalue()
    svg = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r' (width|height)="[\d.]+pt"| xmlns(:xlink)?="[^"]*"', "", svg, count=4)
    svg = re.sub(r"<(?:path|use)\b[^>]*>", lambda tag: re.sub(r"(\d\.\d\d)\d+", r"\1", " ".join(tag[0].split())), svg)
    return re.sub(r">\s+<", "><", svg)


def as_png(figure: Figure) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    out = io.BytesIO()
    figure.canvas.set_dpi(DOTS_PER_INCH)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        FigureCanvasAgg(figure.canvas).print_png(out, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return out.getvalue()
