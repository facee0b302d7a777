"""What is checked of a user's protocol before anything starts."""

import difflib
import inspect
from collections.abc import Iterator
from types import CodeType

from ...codes.circuits.program import Gate, Measure, Program, Rotation
from ...codes.errors import InputError
from .. import user_code
from .interface import GIVEN, HOOKS, Guarantee, Protocol, Requirements, missing_hook, name_of

_HOOK_OF = {Gate: "gate", Rotation: "rotate", Measure: "measure"}
_OPEN_OPTIONS = ("code", "layout", "traps")
_INTERNAL_NEEDS = ("magic_block", "blind", "fault_tolerant")

Fault = tuple[str, str]  # a name in the class, and what is wrong with it


def has_hook(kind: type[Protocol], hook: str) -> bool:
    return getattr(kind, hook) is not getattr(Protocol, hook)


def require_hooks(kind: type[Protocol], *hooks: str) -> None:
    for hook in hooks:
        if not has_hook(kind, hook):
            raise missing_hook(kind, hook)


def check_class(kind: type[Protocol]) -> None:
    own = user_code.own_classes(kind)
    base = next(each for each in kind.__mro__ if each not in own and issubclass(each, Protocol))
    for faults in (_in_statements, _in_overrides, _in_spelling):
        for name, fault in faults(kind, base):
            raise InputError(f"{user_code.class_line(kind, name)}: in {kind.__name__}, {fault}")


def check_program(kind: type[Protocol], program: Program) -> None:
    """A hook that took no `when` would apply a conditional operation in every shot."""
    most = kind.requirements.qubits
    if most is not None and program.qubits > most:
        raise InputError(f"the circuit has {program.qubits} qubits, and {name_of(kind)} takes at most {most}")
    used = {
        (_HOOK_OF[type(op)], op.when is not None)
        for op in program.operations
        if isinstance(op, Gate | Rotation | Measure)
    }
    for hook, conditional in sorted(used):
        require_hooks(kind, hook)
        parameters = inspect.signature(getattr(kind, hook)).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        if conditional and "when" not in parameters and not takes_any:
            where = user_code.first_line(getattr(kind, hook))
            raise InputError(f"{where}: the circuit has an operation under a condition, and `{hook}` takes no `when`")


def _in_statements(kind: type[Protocol], base: type[Protocol]) -> Iterator[Fault]:
    if not isinstance(vars(kind).get("name", ""), str):
        yield "name", "`name` must be a string"
    if "guarantee" in vars(kind) and not isinstance(kind.guarantee, Guarantee):
        yield "guarantee", "`guarantee` must be a blindleaf.Guarantee(…)"
    functions = kind.instructions
    if not isinstance(functions, list | tuple) or not all(callable(f) and hasattr(f, "__name__") for f in functions):
        yield "instructions", "`instructions` must be a list of functions"
    needs, inherited = kind.requirements, base.requirements
    if not isinstance(needs, Requirements):
        yield "requirements", "`requirements` must be a blindleaf.Requirements(…)"
    elif callable(needs.leaves) and not _accepts(needs.leaves, ["qubits"]):
        yield "requirements", "a function for `leaves` takes the circuit's number of qubits"
    elif not set(needs.options) <= {*_OPEN_OPTIONS, *inherited.options}:
        yield (
            "requirements",
            f"`options` can hold only {', '.join(dict.fromkeys([*_OPEN_OPTIONS, *inherited.options]))}",
        )
    elif not set(needs.recoveries) <= set(inherited.recoveries) or any(
        getattr(needs, field) != getattr(inherited, field) for field in _INTERNAL_NEEDS
    ):
        remedy = f"write dataclasses.replace(blindleaf.{base.__name__}.requirements, …)"
        yield "requirements", f"`requirements` differs from its base's in an internal field; {remedy}"


def _in_overrides(kind: type[Protocol], base: type[Protocol]) -> Iterator[Fault]:
    for name in _own_names(kind):
        ours, theirs = getattr(base, name, None), getattr(kind, name)
        if name == "__init__":
            yield name, "blindleaf makes the instances, so there can be no __init__; set things up in `start`"
        elif name in (*GIVEN, "assemble") or (name[0] == "_" != name[-1] and ours is not None):
            yield name, f"`{name}` is blindleaf's own; give yours another name, or state it in `requirements`"
        elif inspect.isfunction(ours) and name[0] != "_" and name != "guarantee":
            parameters = inspect.signature(ours).parameters.values()
            passed = [each.name for each in parameters if each.default is each.empty]
            if not inspect.isfunction(theirs) or not _accepts(theirs, passed):
                shape = ", ".join(each.name if each.name in passed else f"{each.name}=None" for each in parameters)
                yield name, f"`{name}` takes the place of blindleaf's, so it must be def {name}({shape})"
            elif inspect.isgeneratorfunction(theirs) or inspect.iscoroutinefunction(theirs):
                yield name, f"`{name}` must be a plain method, with no yield or async; the tools wait by themselves"


def _in_spelling(kind: type[Protocol], base: type[Protocol]) -> Iterator[Fault]:
    """A name that nothing uses, and that is nearly one of ours. With `check_trap`, no trap would ever fire."""
    own = _own_names(kind)
    functions = [inspect.getattr_static(kind, name) for name in own]
    used = {name for each in functions if inspect.isfunction(each) for name in _names_in(each.__code__)}
    settings = [name for name in dir(base) if name[0] != "_" and not callable(getattr(base, name))]
    meant = sorted({*HOOKS, *settings, "name", "guarantee"}.difference(GIVEN, own))
    for name in own:
        is_unused = name[0] != "_" and name not in used and not hasattr(base, name)
        if is_unused and (close := difflib.get_close_matches(name.lower(), meant, 1, 0.78)):
            yield name, f"nothing uses `{name}`; did you mean `{close[0]}`? If not, give it another name"


def _own_names(kind: type) -> list[str]:
    return [name for each in user_code.own_classes(kind) for name in vars(each)]


def _accepts(function: object, arguments: list[str]) -> bool:
    assert callable(function)
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    return True


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
