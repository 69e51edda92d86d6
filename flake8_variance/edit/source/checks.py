"""The last look at an edited module: pyflakes must find nothing new in it."""

import ast
import warnings

from pyflakes import messages
from pyflakes.checker import Checker

from ...errors import SourceError
from ...syntax.newer_syntax import without_newer_syntax
from .module import ParsedModule
from .names import bindings, type_parameters


def check_edited(before: ParsedModule, after: ParsedModule) -> None:
    found = _complaints(after)
    if found and (new := found - _complaints(before)):
        raise SourceError(f"pyflakes would report: {min(new)}")


def _complaints(module: ParsedModule) -> set[str]:
    text = without_newer_syntax(module.file.text)
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
    # A stub may use a name before it binds it, and pyflakes cannot see parameters that had to be blanked out.
    excused = set(bindings(module.tree)) if module.is_stub else set()
    if text != module.file.text:
        excused.update(name for node in module.positions for name in type_parameters(node))
        excused.update(
            str(vars(node)["name"].id) for node in module.positions if type(node).__name__ == "TypeAlias"
        )
    return {
        _without_lines(found)
        for found in Checker(tree, withDoctest=False).messages
        # An import is left unused only when another module may take the name from here.
        if not isinstance(found, messages.UnusedImport | messages.ImportStarUsage)
        and not (isinstance(found, messages.UndefinedName) and found.message_args[0] in excused)
    }


def _without_lines(found: messages.Message) -> str:
    if not isinstance(found.message_args, tuple):
        return str(found.message)
    return str(found.message % tuple(0 if isinstance(part, int) else part for part in found.message_args))
