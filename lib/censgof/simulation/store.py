"""Finished results on disk, so that a run resumes and a new statistic costs only itself."""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from censgof.simulation.rejections import Row
from censgof.simulation.setting import Setting
from censgof.support.files import write_atomically
from censgof.support.fingerprint import fingerprint


class Store:
    """A file holds the rows of some statistics of one setting, and is never rewritten.

    Keys are digests of all that decides a result. Without one, nothing is saved.
    """

    def __init__(self, folder: Path, run: object) -> None:
        self.folder, self.run = folder, run
        self.files: dict[str, list[Path]] = defaultdict(list)
        for path in sorted(folder.glob("*-*.json")):
            self.files[path.name.partition("-")[0]].append(path)

    def keys(self, setting: Setting) -> tuple[str, list[str]] | None:
        """That of the setting without its statistics, and that of each, whatever its label."""
        names = [one.name for one in fields(setting) if one.name not in ("statistics", "keys")]
        cell = fingerprint(([getattr(setting, name) for name in names], self.run))
        unlabelled = (replace(test, name="-", label="-", symbol=None) for test in setting.tests)
        tests = [key[:32] for key in map(fingerprint, unlabelled) if key is not None]
        return (cell[:32], tests) if cell and len(tests) == len(setting.tests) else None

    def load(self, cell: str) -> dict[str, list[Row]]:
        """Each saved statistic's rows, by its key."""
        found: dict[str, list[Row]] = {}
        for path in self.files[cell]:
            with suppress(OSError, ValueError, KeyError, TypeError):  # Damaged: compute it again.
                saved = json.loads(path.read_text())
                if saved["check"] == _check(cell, saved["rows"]):
                    rows = defaultdict(list)
                    for row in saved["rows"]:
                        rows[row.pop("key")].append(row)
                    found |= rows
        return found

    def save(self, cell: str, rows_by_key: dict[str, list[Row]]) -> None:
        rows = [row | {"key": key} for key, own in rows_by_key.items() for row in own]
        check = _check(cell, rows)
        content = json.dumps({"check": check, "rows": rows})
        write_atomically(self.folder / f"{cell}-{check[:16]}.json", content)


def _check(cell: str, rows: list[Row]) -> str:
    return str(fingerprint((cell, json.dumps(rows))))
