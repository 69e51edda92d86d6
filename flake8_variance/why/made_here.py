"""A value that is made on the spot can be declared wider, if nobody else holds it and its other uses allow that."""

import ast

from ..bodies.shapes import Layer, shape_of
from ..bodies.uses import CHANGES, Handover, Kind, Uses, ValueUse, shown
from ..link.types.model import Instance, Type
from ..relate.gaps import InvariantParameter, MappingKeys, MutableContainer
from ..relate.reading import Reader
from ..remedy.annotations import Respelling
from ..syntax.document import FunctionNode, Span
from ..syntax.paths import NodePath
from .inquiry import Inquiry, line_of
from .model import Diagnosis, ErrorSite, Suggestion

_DISPLAYS = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp)
# Like a display, a call of one of these takes its item type from where its result goes.
_CONSTRUCTORS = ("builtins.list", "builtins.set", "builtins.dict", "collections.deque")


def annotated_where_made(inquiry: Inquiry, site: ErrorSite) -> Diagnosis | None:
    types, name = inquiry.types(site.module), site.path.node
    local = types.names.lookup(name.id, site.path) if isinstance(name, ast.Name) else None
    wide = _wider_type(inquiry, site)
    if not (local and wide and isinstance(local.scope.node, FunctionNode)) or types.prying_call(local.scope):
        return None
    depth = max(gap.level or 0 for gap in site.gaps)
    if not all(_is_made(inquiry, site, _given_to(binding), wide, depth) for binding in local.bindings):
        return None
    for read in local.reads:
        is_returned_too = site.kind == "result" and isinstance(read.parent.node, ast.Return)
        if read.node is not name and not is_returned_too and not _allows(inquiry, site, read, wide, depth):
            return None
    first, document = local.bindings[0], inquiry.analysis.document(site.module)
    assert isinstance(first.node, ast.Name)
    cls = types.class_around(first)
    reader = Reader(inquiry.analysis, site.module, "", cls.scope if cls and wide.symbols else None)
    spelled, line = reader.spell_here(wide), line_of(site.module, first)
    statement, end = first.parent.node, document.span(first.node).end
    is_too_new = "|" in spelled and inquiry.analysis.settings.target < (3, 10)
    if not spelled or is_too_new or getattr(statement, "type_comment", None):
        return None
    if isinstance(statement, ast.AnnAssign):
        rewrite = Respelling(site.module, document.span(statement.annotation), spelled, first.scope_name)
    else:
        rewrite = Respelling(site.module, Span(end, end), f": {spelled}", first.scope_name)
    advice = Suggestion(
        "annotate", f"write {first.node.id}: {spelled} at {inquiry.place(line)}", "safe", (rewrite,)
    )
    return Diagnosis("harmless", "it is made here, and nobody else holds it", line, advice)


def copied_while_new(inquiry: Inquiry, site: ErrorSite) -> Diagnosis | None:
    """For a new list or set that nobody else holds, so that no change to a copy can be lost.

    A dict is left, since it may be of a class that does more, such as `defaultdict`.
    """
    types, call, wide = inquiry.types(site.module), site.path.node, _wider_type(inquiry, site)
    if wide is None or len(site.gaps) > 1 or wide.cls.full_name not in ("builtins.list", "builtins.set"):
        return None
    copier = wide.cls.name
    if not isinstance(call, ast.Call | ast.Subscript | ast.BinOp) or site.receiver:
        return None
    is_hidden = types.definition(ast.Name(copier), site.path) is not wide.cls
    if is_hidden or not inquiry.effects.is_new(site.module, site.path):
        return None
    start, end = inquiry.analysis.document(site.module).span(call)
    brackets = {Span(start, start): f"{copier}(", Span(end, end): ")"}
    rewrites = tuple(Respelling(site.module, span, text, site.path.scope_name) for span, text in brackets.items())
    line = line_of(site.module, site.path)
    advice = Suggestion("copy", f"wrap {shown(call)} in {copier}() at {inquiry.place(line)}", "unsafe", rewrites)
    return Diagnosis("harmless", "it is new, and nobody else holds it", line, advice)


def _wider_type(inquiry: Inquiry, site: ErrorSite) -> Instance | None:
    """The source's own class, with the arguments that are wanted."""
    if not isinstance(site.given, Instance):
        return None
    for gap in site.gaps:
        is_about_class = isinstance(gap, MutableContainer) and not gap.has_class
        if is_about_class or not isinstance(gap, MutableContainer | MappingKeys | InvariantParameter):
            return None
    for option in inquiry.system.alternatives(site.wanted):
        if isinstance(option, Instance) and inquiry.gaps.between(site.given, option):
            widened = Instance(site.given.cls, option.args)
            if len(option.args) == len(site.given.args) and inquiry.gaps.fits(widened, option):
                return widened
    return None


def _given_to(binding: NodePath) -> NodePath | None:
    match binding.parent.node:
        case ast.Assign([ast.Name()], value) | ast.AnnAssign(value=ast.expr() as value):
            return NodePath(value, binding.parent)
    return None


def _is_made(inquiry: Inquiry, site: ErrorSite, value: NodePath | None, wide: Instance, depth: int) -> bool:
    """Down to the depth, so that an annotation gives its type to each level."""
    match value and value.node:
        case ast.Call(callee, arguments, keywords) if value and not depth:
            if inquiry.types(site.module).definition(callee, value) is not wide.cls:
                return False
            given = (NodePath(each, value) for each in (*arguments, *(keyword.value for keyword in keywords)))
            is_plain = not any(inquiry.type_at(site.module, each).args for each in given)  # it may keep a container
            return wide.cls.full_name in _CONSTRUCTORS or (is_plain and not wide.cls.module.is_standard)
        case ast.List(items) | ast.Dict(_, items) if depth:
            return all(_is_made(inquiry, site, NodePath(item, value), wide, depth - 1) for item in items)
        case ast.ListComp(item) | ast.DictComp(_, item) if depth:
            return _is_made(inquiry, site, NodePath(item, value), wide, depth - 1)
    return value is not None and not depth and isinstance(value.node, _DISPLAYS)


def _allows(inquiry: Inquiry, site: ErrorSite, read: NodePath, wide: Instance, depth: int) -> bool:
    """Whether another use of the name stays right with the wider type. Its items are followed too."""
    containers = shape_of(inquiry.system, wide)[: depth + 1]
    items = [inquiry.items_of(type_, depth + 1) for type_ in (site.given, wide)]
    item = Layer("object", depth + 1, items[1].cls if isinstance(items[1], Instance) else None)
    uses = Uses(inquiry.types(site.module), read, (*containers, item))
    if containers[-1].family == "object":
        return False
    if any(isinstance(gap, MappingKeys) for gap in site.gaps):
        return not uses.handovers and all(use.kind in CHANGES for use in uses.found)
    fit = all(_use_fits(inquiry, use, depth, *items) for use in uses.found)
    return fit and all(_callee_takes(inquiry, site, each, wide, len(containers)) for each in uses.handovers)


def _use_fits(inquiry: Inquiry, use: ValueUse, depth: int, narrow: Type, wide: Type) -> bool:
    if use.level <= depth:
        return use.kind is Kind.READ or use.accepts != "concrete" or (use.kind in CHANGES and use.level == depth)
    member = getattr(use.at.node, "func", use.at.node)
    if use.kind is Kind.READ and isinstance(member, ast.Attribute):
        return inquiry.system.member(narrow, member.attr) == inquiry.system.member(wide, member.attr)
    return use.kind is Kind.READ or use.accepts == "anything"


def _callee_takes(inquiry: Inquiry, site: ErrorSite, handover: Handover, wide: Type, levels: int) -> bool:
    if any(layer.level is None for layer in handover.shape):
        return False
    passed = inquiry.items_of(wide, levels + 1 - len(handover.shape))
    expected = inquiry.types(site.module).expected_of(handover.argument)
    return bool(expected) and all(inquiry.gaps.fits(passed, each) for each in expected)
