"""The linear programs that a search solves first, which the library's tests record."""
import json
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import highspy

Entry = dict[str, Any]
Row = list[Any]


@cache
def recorder() -> str:
    # A quick run only shows that a script works, so the build of `cargo test` will do.
    profile = "test" if "POLYBOUND_QUICK" in os.environ else "release"
    built = subprocess.run(["cargo", "test", "--locked", "--profile", profile, "--lib", "--no-run", "--message-format", "json"], check=True, capture_output=True, text=True)
    return next(path for line in built.stdout.splitlines() if (path := json.loads(line).get("executable")))


def programs(test: str, model: Path) -> list[Entry]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "programs.jsonl")
        names = {"POLYBOUND_REPLAY_MODEL": str(model), "POLYBOUND_REPLAY_FILE": str(file)}
        subprocess.run([recorder(), test], env=os.environ | names, check=False, capture_output=True)
        return [json.loads(line) for line in file.read_text().splitlines()] if file.exists() else []


def sides(line: Row) -> tuple[float, float]:
    return -highspy.kHighsInf if line[0] is None else line[0], highspy.kHighsInf if line[1] is None else line[1]
