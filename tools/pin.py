"""`make pins`: write constraints.txt and constraints-oldest.txt from pyproject.toml, with uv.

A version that is pinned already stays if it can. Delete a file to take the newest versions.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMPILE = ["uv", "pip", "compile", "pyproject.toml", "--quiet", "--no-header", "--no-annotate"]


def minimum_versions() -> dict[str, str]:
    declared = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return dict(re.findall(r'"([\w-]+)(?:\[\w+\])?>=([\d.]+)"', declared))


def pin(name: str, *options: str, also: str = "") -> None:
    """`also` holds further constraints."""
    command = [*COMPILE, "--python-version=3.11", f"--output-file={name}", "--constraints=-"]
    subprocess.run([*command, *options], input=also, text=True, cwd=ROOT, check=True)


def main() -> None:
    if not shutil.which("uv"):
        sys.exit("Pinning needs uv. Install it: pip install uv")
    # Later versions build a parser of web addresses on import, which adds a second to every run
    # of a notebook.
    pin("constraints.txt", "--universal", "--all-extras", also="jsonschema<4.25")
    oldest = "\n".join(f"{name}=={version}" for name, version in minimum_versions().items())
    pin("constraints-oldest.txt", "--extra=notebooks", "--extra=test", also=oldest)


if __name__ == "__main__":
    main()
