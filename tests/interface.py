"""The public interface as text. To hold a new release's, run `python -m tests.interface > tests/interface.txt`."""

import inspect
from functools import cache, reduce

import param
import qutip

import sbqs_lab as sbqs
from sbqs_lab._command import _parser
from sbqs_lab.dashboards.serving._server import all_pages

MODULES = ("", "models", "studies", "plots", "dashboards")


def find(path):
    return reduce(getattr, filter(None, path.removeprefix("sbqs_lab").split(".")), sbqs)


@cache
def returned():
    """One of each class that users are given, but do not make. Only an instance has all its attributes."""
    problem = qutip.sigmax(), qutip.basis(2, 0), [0, 0.1]
    quiet = {"e_ops": [qutip.sigmaz()], "steps": 20, "progress_bar": False}
    result = sbqs.simulate(*problem, **quiet)
    equation = sbqs.solve_equations("x' = -x", {"x": 1}, [0, 0.1], steps=1000, progress_bar=False)
    examples = [
        *(result, result.cost, result.copy_tree, equation, equation.embedding, sbqs.reference(*problem)),
        *(sbqs.sample(*problem, **quiet), sbqs.extrapolate(*problem, **quiet), sbqs.plan(*problem, error=0.1)),
        *(sbqs.models.OpenAtom().run(), sbqs.prepare_eigenstate(qutip.sigmax() + qutip.sigmaz())),
    ]
    return {type(example): example for example in examples}


def attributes(owner):
    """Without those that a class inherits from other libraries."""
    if inspect.ismodule(owner):
        return {*owner.__all__, *("plots", "dashboards", "dashboard", "notebook") * (owner is sbqs)}
    foreign = {name for base in owner.__mro__ if not base.__module__.startswith("sbqs_lab") for name in dir(base)}
    names = {*dir(returned().get(owner, owner)), *getattr(owner, "__dataclass_fields__", ())} - foreign
    protocols = {"__call__", "__getitem__", "__iter__", "__len__"} & set(vars(owner))
    return {name for name in names if not name.startswith("_")} | protocols


def arguments(function):
    """Without annotations. Param hides its parameters' constructors behind a signature of its own."""
    is_parameter = inspect.isclass(function) and issubclass(function, param.Parameter)
    signature = inspect.signature(function.__init__ if is_parameter else function)
    bare = [argument.replace(annotation=argument.empty) for argument in signature.parameters.values()]
    # Param writes a default that it has yet to choose as <Undefined>.
    return str(inspect.Signature(bare)).replace("<Undefined>", "Undefined")


def allowed(parameter):
    """A tuple of bounds, a list of choices, or None."""
    return list(parameter.objects) if isinstance(parameter, param.Selector) else getattr(parameter, "bounds", None)


def flags():
    """Each flag of sbqs-lab, with the number of values that it takes and its default."""
    return {
        flag: (1 if action.nargs is None else action.nargs, vars(_parser().parse_args([])).get(action.dest))
        for action in _parser()._actions
        for flag in action.option_strings
    }


def _members(owner):
    """What there is to say of each member of a class, after its name."""
    parameters = owner.param if issubclass(owner, param.Parameterized) else {}
    for name in sorted(attributes(owner)):
        if name in parameters:
            choices = allowed(parameters[name])
            yield name, f" = {parameters[name].default!r}" + f" in {choices!r}" * (choices is not None)
        elif inspect.isroutine(member := getattr(owner, name, None)) and callable(member):
            yield name, arguments(member)
        else:
            yield name, ""


def _class_lines(path, owner, paths):
    base = next((base for base in owner.__mro__[1:] if base in paths), None)
    inherited = set(_members(base)) if base else set()
    members = [member for member in _members(owner) if member not in inherited]
    if base:
        yield f"{path} is {paths[base]}"
    if owner not in returned() and not issubclass(owner, param.Parameterized | Warning):
        yield path + arguments(owner)
    if plain := [name for name, text in members if not text]:
        yield f"{path} has {' '.join(plain)}"
    yield from (f"{path}.{name}{text}" for name, text in members if text)
    if getattr(owner, "presets", None):
        yield f"{path}.presets holds {list(owner.presets)}"


def listing():
    paths = {}
    for module in MODULES:
        names = sorted(attributes(find(module)))
        yield f"{module or 'sbqs_lab'} has {' '.join(names)}"
        for path in (f"{module}.{name}".lstrip(".") for name in names):
            if inspect.isclass(find(path)) or inspect.isfunction(find(path)):
                paths.setdefault(find(path), path)
    for value, path in paths.items():
        yield from _class_lines(path, value, paths) if inspect.isclass(value) else [path + arguments(value)]
    yield f"models.MODELS holds {list(sbqs.models.MODELS)}"
    yield from (f"sbqs-lab {flag} takes {count}, by default {default!r}" for flag, (count, default) in flags().items())
    yield f"sbqs-lab serves {' '.join(all_pages())}"


if __name__ == "__main__":
    print(*listing(), sep="\n")
