"""The book's Python reference: pages that have Sphinx's autodoc copy out the docstrings."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

from matplotlib.figure import Figure


def public_objects(module: ModuleType) -> dict[str, object]:
    """The functions and classes of `__all__`, or without it those that the module defines."""
    own = [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
    ]
    found = {name: getattr(module, name) for name in getattr(module, "__all__", own)}
    return {
        name: value
        for name, value in found.items()
        if inspect.isclass(value) or inspect.isroutine(value)
    }


def returned_classes(objects: dict[str, object]) -> list[type]:
    """Our classes that the functions return, and that have no public name of their own.

    A figure is left out, as Matplotlib documents it.
    """
    found = []
    for function in filter(inspect.isfunction, objects.values()):
        returned = inspect.get_annotations(function).get("return")
        if isinstance(returned, str):
            returned = inspect.unwrap(function).__globals__.get(returned)
        ours = inspect.isclass(returned) and returned.__module__.startswith("censgof.")
        if (
            ours
            and not issubclass(returned, Figure)
            and returned not in [*found, *objects.values()]
        ):
            found.append(returned)
    return found


def heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n\n"


def entry(name: str, directive: str) -> str:
    return heading(f"``{name}``", "-") + f".. {directive}\n\n"


def module_page(module: ModuleType) -> str:
    text = heading(module.__name__, "=") + f".. automodule:: {module.__name__}\n   :no-members:\n\n"
    for name, value in public_objects(module).items():
        text += entry(name, f"auto{'class' if inspect.isclass(value) else 'function'}:: {name}")
    return text


def results_page(module: ModuleType, classes: list[type]) -> str:
    text = heading(f"What {module.__name__} returns", "=")
    text += "The functions make these objects. You need not import their classes.\n\n"
    for one in classes:  # The empty brackets hide the constructor, which is not public.
        text += entry(one.__name__, f"autoclass:: {one.__module__}.{one.__name__}()")
    return text


def link_names(page: Path, module: str) -> None:
    """Turn each mention of one of the module's names into a link to its entry."""
    names = "|".join(public_objects(import_module(module)))
    link = rf'<a href="../reference/{module}.html#{module}.\1">\g<0></a>'
    text = re.sub(rf"`({names})\b[^`]*`(?!\])", link, page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")


def write_reference(modules: list[str], source: Path) -> list[str]:
    """Write a page for each module, and one for the classes that it returns. Return their names."""
    pages = {}
    for module in map(import_module, modules):
        pages[f"reference/{module.__name__}"] = module_page(module)
        if classes := returned_classes(public_objects(module)):
            pages[f"reference/{module.__name__}-results"] = results_page(module, classes)
    (source / "reference").mkdir()
    for name, text in pages.items():
        (source / f"{name}.rst").write_text(text, encoding="utf-8")
    return list(pages)
