"""Tells a user's own code from installed code, which every process has in the same form."""

import sys
from pathlib import Path


def is_users(module: str | None) -> bool:
    top = (module or "").partition(".")[0]
    if top == "csp_puzzles" or (top in sys.stdlib_module_names and top != "__main__"):
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    installed = {"site-packages", "dist-packages"} & set(Path(file or "").parts)
    return top == "__main__" or not installed
