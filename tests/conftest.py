"""Settings for every test."""

import gc
import os
import sys
from pathlib import Path

# A test that starts the `python3` kernel gets this environment's, whichever the user registered.
_folders = [str(Path(sys.prefix, "share", "jupyter")), os.environ.get("JUPYTER_PATH")]
os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, _folders))


def pytest_collection_finish():
    """Modules and tests live to the end, so the garbage collector need not go through them."""
    gc.freeze()
