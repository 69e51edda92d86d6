"""Generated projects that stretch one dimension each. In each, the far end decides the variance of `Probe`."""

from pathlib import Path

_PROBE = """from typing import Generic, TypeVar
from {module} import {name}
T_co = TypeVar("T_co", covariant=True)
class Probe(Generic[T_co]):
    def get(self) -> {name}[T_co]: ...
"""
_HEADER = "from typing import Generic, TypeVar\nT = TypeVar('T', infer_variance=True)\n"
_CLASSES_PER_MODULE = 50


def _write(folder: Path, modules: dict[str, str], module: str, name: str) -> None:
    folder.mkdir(parents=True)
    for stem, text in {**modules, "probe": _PROBE.format(module=module, name=name)}.items():
        (folder / f"{stem}.py").write_text(text)


def ring(folder: Path, size: int) -> None:
    """Each class returns the next, over a chain of modules, and the last one takes its parameter."""
    count = size // _CLASSES_PER_MODULE
    modules = {}
    for number in range(count):
        first = number * _CLASSES_PER_MODULE
        lines = [_HEADER, f"from m{(number + 1) % count} import C{(first + _CLASSES_PER_MODULE) % size}"]
        for index in range(first, first + _CLASSES_PER_MODULE):
            lines.append(f"class C{index}(Generic[T]):\n    def next(self) -> 'C{(index + 1) % size}[T]': ...")
        modules[f"m{number}"] = "\n".join(lines) + "\n"
    modules[f"m{count - 1}"] += "    def put(self, item: T) -> None: ...\n"
    _write(folder, modules, "m0", "C0")


def members(folder: Path, size: int) -> None:
    body = "".join(f"    _value{index}: T\n    def get{index}(self) -> T: ...\n" for index in range(size // 2))
    _write(
        folder,
        {"wide": f"{_HEADER}class Wide(Generic[T]):\n{body}    def put(self, item: T) -> None: ...\n"},
        "wide",
        "Wide",
    )


def aliases(folder: Path, size: int) -> None:
    chain = "".join(f"A{index + 1} = tuple[A{index}[T], int]\n" for index in range(size))
    _write(folder, {"deep": f"{_HEADER}A0 = list[T]\n{chain}"}, "deep", f"A{size}")
