"""Write the pages of docs/reference that are generated from the code.

python docs/tools/generate.py
"""

from pathlib import Path

import api_page
import commands_page

from simnet.scenario import reference

FOLDER = Path(__file__).parents[1] / "reference"
PAGES = {
    "scenario-keys.md": reference.markdown,
    "commands.md": commands_page.markdown,
    "python-api.md": api_page.markdown,
}

if __name__ == "__main__":
    for name, markdown in PAGES.items():
        (FOLDER / name).write_text(markdown(), encoding="utf-8")
    if missing := api_page.undocumented():
        print("These public names have no docstring:", ", ".join(missing))
