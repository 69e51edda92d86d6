"""The last look at an edited module: pyflakes must find nothing new in it."""

import ast
import re
import warnings

from pyflakes import messages
from pyflakes.checker import Checker

from ...errors import SourceError
from ...syntax.newer_syntax import without_newer_syntax
from .module import ParsedModule
from .names import bindings, type_parameters

_LINE_NUMBER = re.compile(r" (?:from|on) line \d+")


def check_edited(before: ParsedModule, after: ParsedModule) -> None:
    found = _complaints(after)
    if found and (new := found - _complaints(before)):
        raise SourceError(f"pyflakes would report: {min(new)}")


def _complaints(module: ParsedModule) -> set[str]:
    text = without_newer_syntax(module.text)
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
    parameters = {name for node in module.positions for name in type_parameters(node)}
    # A stub may use a name before it binds it, and pyflakes cannot see the names that had to be blanked out.
    unseen = bindings(module.tree) if module.is_stub or text != module.text else {}

    def counts(found: messages.Message) -> bool:
        if isinstance(found, messages.UndefinedName):
            return found.message_args[0] not in unseen
        if isinstance(found, messages.RedefinedWhileUnused):  # a parameter may hide the variable that it replaces
            return found.message_args[0] not in parameters
        # An import is left unused only when another module may take the name from here.
        return not isinstance(found, messages.UnusedImport | messages.ImportStarUsage)

    found = filter(counts, Checker(tree, withDoctest=False).messages)
    return {_LINE_NUMBER.sub("", message.message % message.message_args) for message in found}
