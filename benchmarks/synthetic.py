"""Generated projects that stretch one dimension each. In each, the far end decides the variance of `Probe`."""

from pathlib import Path

_PROBE = """from typing import Generic, TypeVar
from {module} import {name}
T_co = TypeVar("T_co", covariant=True)
class Probe(Generic[T_co]):
    def get(self) -> {name}[T_co]: ...
"""
_HEADER = "from typing import Generic, TypeVar\nT = TypeVar('T', infer_variance=True)\n"
_FIXABLE = """class Box{index}(Generic[T_co]):
    def __init__(self, item: T_co) -> None:
        self.item = item
    def has(self, other: T_co) -> bool:
        return self.item == other
"""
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


def findings(folder: Path, size: int) -> None:
    """Each class has two findings to fix: an attribute that can be read-only, and an input that can be wider."""
    _write(
        folder,
        {f"m{number}": _fixable(_CLASSES_PER_MODULE) for number in range(size // _CLASSES_PER_MODULE // 2)},
        "m0",
        "Sink",
    )


def findings_in_one_module(folder: Path, size: int) -> None:
    _write(folder, {"m0": _fixable(size // 2)}, "m0", "Sink")


def _fixable(count: int) -> str:
    sink = "class Sink(Generic[T]):\n    def put(self, item: T) -> None: ...\n"
    classes = "".join(_FIXABLE.format(index=index) for index in range(count))
    return f"{_HEADER}T_co = TypeVar('T_co', covariant=True)\n{sink}{classes}"
