"""The public names of `solvers` keep working in every release. Add to public_names.txt; change no line of it."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path
from typing import get_origin

import pytest
from numpy.typing import ArrayLike

import solvers

MODELS = ["assignment", "call_in", "offers", "priority_booking", "same_day_booking"]
PUBLIC = [*MODELS, "comparison", "durations", "fitting", "solution"]


def plain(text):
    """Without the modules that types live in, which are free to change, or the spelling of numpy's arrays."""
    text = text.replace(inspect.formatannotation(ArrayLike), "ArrayLike")
    text = re.sub(r"<function (\w+) at \w+>", r"\1", text)
    text = re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z])", "", text)
    return re.sub(r"ndarray\[(?:tuple\[\w+, \.\.\.\]|Any), dtype\[(\w+)\]\]", r"NDArray[\1]", text)


def lines(name, thing):
    if name.endswith(".VERSION"):
        yield f"{name}: {type(thing).__name__}"
    elif get_origin(thing):
        yield f"{name} = {plain(str(thing))}"
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield f"{name}({thing.__base__.__name__})"
    elif isinstance(thing, property):
        yield f"{name}: {plain(inspect.formatannotation(inspect.signature(thing.fget).return_annotation))}"
    else:
        yield name + plain(str(inspect.signature(thing)))
    if inspect.isclass(thing) and not get_origin(thing):
        for member, value in sorted(vars(thing).items()):
            if member[0] != "_" and (isinstance(value, property | classmethod) or inspect.isfunction(value)):
                yield from lines(f"{name}.{member}", getattr(thing, member))


def surface():
    modules = {name: importlib.import_module(f"solvers.{name}") for name in PUBLIC}
    return [
        line
        for prefix, module in modules.items()
        for name in module.__all__
        for line in lines(f"{prefix}.{name}", getattr(module, name))
    ]


def test_every_public_name_and_signature_is_as_released():
    assert surface() == Path(__file__).with_name("public_names.txt").read_text().splitlines()


def test_no_other_module_exports_a_name():
    for found in pkgutil.walk_packages(solvers.__path__, "solvers."):
        package = found.name.split(".")[1]
        exported = importlib.import_module(f"solvers.{package}").__all__ if package in PUBLIC else []
        assert set(getattr(importlib.import_module(found.name), "__all__", [])) <= set(exported), found.name


@pytest.mark.parametrize("name", MODELS)
def test_the_models_are_alike(name):
    model = importlib.import_module(f"solvers.{name}")
    assert dataclasses.is_dataclass(model.Problem) and model.Problem.__dataclass_params__.frozen
    assert list(inspect.signature(model.solve).parameters) == ["problem", "progress"]
    assert list(inspect.signature(model.describe).parameters) == ["problem", "solution"]
    assert model.policy.__all__ == importlib.import_module(f"solvers.{name}.simulate").__all__ == []
