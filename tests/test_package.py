"""What `import censgof` gives, and what it loads."""

import inspect
import subprocess
import sys
from importlib.metadata import version

import pytest

import censgof


def run(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_a_test_loads_nothing_that_is_slow_and_needless():
    loaded = run(
        "import sys, censgof\n"
        "censgof.goodness_of_fit(censgof.Sample([1, 2, 4, 7]), 'weibull').verdict\n"
        "print(*sys.modules)"
    )
    folders = {name.split(".")[1] for name in loaded if name.startswith("censgof.")}
    assert not folders & {"simulation", "studies", "read", "cli", "teaching"}
    assert not {"matplotlib", "formulaic", "IPython", "distributed"} & set(loaded)


@pytest.mark.parametrize("first", ["pass", "from censgof.read import read_groups"])
def test_read_is_the_function_whichever_is_imported_first(first):
    assert run(f"{first}\nimport censgof; print(censgof.read.__name__)") == ["read"]


def test_dir_shows_the_public_names_alone():
    assert set(dir(censgof)) == {*censgof.__all__, "plain", "__version__"}
    assert censgof.__version__ == version("censgof")


@pytest.mark.parametrize("name", censgof.__all__)
def test_a_public_name_documents_each_parameter_and_has_an_example(name):
    public = getattr(censgof, name)
    text = inspect.getdoc(public)
    assert ">>>" in text
    if name == "Caution":
        return
    signature = inspect.signature(public)
    assert len(str(signature)) < 900
    described = text.partition("Parameters\n")[2].replace(",", " ").replace("*", " ").split()
    assert set(signature.parameters) <= set(described)
    assert inspect.isclass(public) or "Returns\n" in text
