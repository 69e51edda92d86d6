"""Writing a read-only container in the place of a mutable one."""

from collections.abc import Iterable

from ...remedy.retyping import Swap
from .variables import Editors


def swap_containers(editors: Editors, swaps: Iterable[Swap]) -> None:
    for function, _, span, name in swaps:
        editor = editors(function.module)
        editor.replace(span, editor.typing_name(name, at=editor.module.functions[function.node.lineno]))
