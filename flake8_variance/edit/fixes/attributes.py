"""Making an attribute read-only: `Final`, `ReadOnly`, and a container that cannot be changed."""

import ast
import re
from collections.abc import Iterator

from ...analysis import Analysis
from ...errors import SourceError
from ...extract.conditions import last_name
from ...extract.mutation import targets_of
from ...extract.terms import parse_type
from ...link.names.definitions import ClassDef, Special
from ...link.types.model import Instance
from ...link.types.showing import show
from ...link.uses.model import COUNTERPARTS
from ...remedy.advisor import Advisor
from ...remedy.annotations import mentions
from ...remedy.model import AttributeChange
from ...syntax.document import Span
from ...syntax.paths import NodePath, walk_lines
from ..source.editor import ModuleEditor
from ..source.imports import indent_unit
from ..source.module import is_docstring
from .variables import Editors, builtin_name

_Statement = ast.Assign | ast.AnnAssign


def change_attribute(advisor: Advisor, editors: Editors, change: AttributeChange) -> None:
    cls, name = change.cls, change.member.name
    _Attribute(advisor, editors(cls.module), cls, name).change(change)
    analysis, twin = advisor.analysis, advisor.analysis.twin(cls)
    if twin and twin.module.is_stub:
        _Attribute(advisor, editors(twin.module), twin, name).change(change)
    elif twin:
        members = (use.site.member for parameter in analysis.parameters(twin) for use in analysis.uses(parameter))
        if member := next((m for m in members if m.name == name and m.storage), None):
            found = advisor.attributes.change(member)
            if not isinstance(found, AttributeChange) or found.by_hand or found.lock != change.lock:
                raise SourceError(f"{twin.module.short_path} would have to change with its stub, and cannot")
            _Attribute(advisor, editors(twin.module), twin, name).change(found)


class _Attribute:
    def __init__(self, advisor: Advisor, editor: ModuleEditor, cls: ClassDef, name: str) -> None:
        self._advisor = advisor
        self._analysis: Analysis = advisor.analysis
        self._editor = editor
        self._cls = cls
        self._name = name
        self._node = editor.module.classes[cls.header.line]
        self._statements = dict(self._find_statements())

    def change(self, change: AttributeChange) -> None:
        statements = list(self._statements)
        declared = next((node for node in statements if isinstance(node, ast.AnnAssign)), None)
        if change.lock == "Final" and not self._cls.module.is_stub:
            self._make_final(change, declared)
        elif declared is None and statements:
            self._annotate(statements[0], self._inferred_type())
        elif declared is not None and change.lock == "Final":
            self._make_property(change, declared)
        elif declared is not None:
            text = self._type(change, declared)
            wrapper = self._editor.typing_name("ReadOnly", runtime=True, at=self._node) if change.lock else ""
            self._editor.replace(
                declared.annotation, self._wrapped(wrapper, text, declared, declared) if wrapper else text
            )

    def _find_statements(self) -> Iterator[tuple[_Statement, NodePath]]:
        """Those that declare or assign it, in the class's body and then on `self`."""
        for line in dict.fromkeys(binding.line for binding in self._cls.bindings(self._name)):
            for path in walk_lines(self._editor.tree, [line]):
                node = path.node
                if (
                    isinstance(node, _Statement)
                    and node.lineno == line
                    and self._name in map(last_name, targets_of(node))
                ):
                    yield node, path

    def _make_final(self, change: AttributeChange, declared: ast.AnnAssign | None) -> None:
        editor = self._editor
        built = self._advisor.attributes.construction(self._cls, self._name)
        place = built and (built.lineno, built.col_offset)
        statement = next((n for n in self._statements if (n.lineno, n.col_offset) == place), None)
        if statement is None:
            raise SourceError("its assignment in __init__ was not found")
        final = editor.typing_name("Final", runtime=False)
        is_moved = declared is not None and declared is not statement
        if declared is not None:
            text = self._type(change, declared, in_method=True)
        else:
            text = self._inferred_type() if change.counterpart else ""
        self._annotate(statement, self._wrapped(final, text, declared, statement) if text else final)
        if declared is not None and is_moved:
            self._move_remarks(declared, statement)

    def _wrapped(self, wrapper: str, text: str, declared: ast.stmt | None, statement: ast.stmt) -> str:
        """`text` comes from `declared`, and goes to `statement`. Several lines get a level of their own."""
        module = self._editor.module
        if declared is None or "\n" not in text:
            return f"{wrapper}[{text}]"
        outer = module.indent(statement)
        inner = outer + indent_unit(module)
        text = text.replace(f"\n{module.indent(declared)}", f"\n{inner}")
        return f"{wrapper}[\n{inner}{text}\n{outer}]"

    def _annotate(self, statement: _Statement, text: str) -> None:
        if isinstance(statement, ast.AnnAssign):
            self._editor.replace(statement.annotation, text)
        elif (
            len(statement.targets) > 1
            or statement.type_comment
            or not isinstance(statement.targets[0], ast.Attribute)
        ):
            raise SourceError("it is not set by a plain assignment of its own in a method")
        else:
            self._editor.insert_after(statement.targets[0], f": {text}")

    def _move_remarks(self, declared: ast.AnnAssign, statement: _Statement) -> None:
        """The annotation in the class's body goes, and its comment and docstring follow it to the assignment."""
        editor, module = self._editor, self._editor.module
        if any(map(self._is_type_in_body, re.findall(r"(?<![\w.])\w+", editor.text(declared.annotation)))):
            raise SourceError("its annotation uses a name of the class's body, which __init__ cannot see")
        above = self._comments_above(declared)
        comment, docstring = module.trailing_comment(declared), module.following(declared)
        remarks = bool(above or comment or is_docstring(docstring))
        rest = module.rest_of_line(editor.span(statement).end).rstrip()
        if remarks and (not module.starts_line(statement) or rest.lstrip().startswith(";")):
            raise SourceError("its comments cannot follow it to a line with several statements")
        indent = module.indent(statement)
        if above:
            first = module.offset(declared.lineno - len(above), 0)
            editor.replace(Span(first, module.offset(declared.lineno, 0)), "")
            editor.insert_before(statement, "".join(f"{line}\n{indent}" for line in above))
        if comment:
            line_end = editor.span(statement).end + len(rest)
            editor.insert_before(Span(line_end, line_end), f"  {comment}")
        if docstring is not None and is_docstring(docstring):
            if is_docstring(module.following(statement)):
                raise SourceError("it has a docstring in both places")
            old_indent = module.indent(docstring)
            editor.add_statement(editor.text(docstring).replace(f"\n{old_indent}", f"\n{indent}"), statement)
            editor.delete(docstring)
        editor.delete(declared, keep_comment=False)

    def _is_type_in_body(self, word: str) -> bool:
        types = self._analysis.types
        is_bound = word in self._cls.scope.namespace.symbols
        return is_bound and types.head(self._cls.scope, word) is not types.head(self._cls.outer, word)

    def _comments_above(self, declared: ast.AnnAssign) -> list[str]:
        """Sphinx's `#:` lines. Any other comment may be about more than this attribute, and stays."""
        lines: list[str] = []
        file = self._editor.module
        while (line := file.line(declared.lineno - len(lines) - 1).strip()).startswith("#:"):
            lines.insert(0, line)
        return lines

    def _make_property(self, change: AttributeChange, declared: ast.AnnAssign) -> None:
        """In a stub, where `Final` cannot hold a type variable."""
        if not self._editor.module.starts_line(declared):
            raise SourceError("it shares a line in the stub")
        indent = self._editor.module.indent(declared)
        decorator = builtin_name(self._analysis, self._editor, self._cls, "property")
        text = f"@{decorator}\n{indent}def {self._name}(self) -> {self._type(change, declared)}: ..."
        self._editor.replace(declared, text)

    def _type(self, change: AttributeChange, declared: ast.AnnAssign, in_method: bool = False) -> str:
        """The annotation's text, with a read-only type for each outermost container if that is to change."""
        text = self._editor.text(declared.annotation)
        if not change.counterpart:
            return text
        # `get_type_hints` evaluates a field's annotation even where the module does not.
        runtime = not in_method and not isinstance(declared.target, ast.Attribute)
        if self._analysis.types.head(self._cls.scope, text) == Special("Final"):
            return f"{text}[{self._inferred_type()}]"
        found = mentions(
            self._advisor.search_scope, self._cls.module, NodePath(declared.annotation, self._statements[declared])
        )
        heads = [each for each in found if each.counterpart and each.arguments and not (each.level or each.alias)]
        if not heads:
            raise SourceError("its container is spelled through an alias")
        start = self._editor.span(declared.annotation).start
        for each in reversed(heads):
            name = self._editor.typing_name(each.counterpart, runtime, at=self._node)
            text = text[: each.head.start - start] + name + text[each.head.end - start :]
        return text

    def _inferred_type(self) -> str:
        """The read-only form of the type that its values give it, if this module can spell that."""
        types, probe = self._analysis.types, self._analysis.probe
        type_ = types.member(probe.own_instance(self._cls), self._name)
        if type_ is None:
            raise SourceError("it has no annotation, and its type is not known")
        spelled = []
        for option in types.alternatives(type_):
            is_container = isinstance(option, Instance) and option.cls.full_name in COUNTERPARTS
            for part in option.args if is_container else (option,):
                term = parse_type(show(part))
                if term is None or probe.annotation_type(self._cls, term) != part:
                    raise SourceError(f"it has no annotation, and {show(part)} cannot be spelled in this module")
            if isinstance(option, Instance) and is_container:
                name = self._editor.typing_name(
                    COUNTERPARTS[option.cls.full_name].rpartition(".")[2], runtime=False
                )
                spelled.append(f"{name}[{', '.join(map(show, option.args))}]")
            else:
                spelled.append(show(option))
        text = " | ".join(dict.fromkeys(spelled))
        if "|" in text and not self._editor.style.uses_bar:
            raise SourceError("it has no annotation, and its type is a union")
        return text
