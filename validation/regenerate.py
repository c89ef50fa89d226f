"""Writes docs/validation.md: published figures beside ours.

    python -m validation.regenerate [SECTION ...]

Named sections are computed again, and the rest are kept. With no name, all are, which takes about half an hour on two cores
the first time; fits are cached after that.
"""

import importlib
import re
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
SECTIONS = (
    "redfish_fits",
    "redfish_draws",
    "redfish_study",
    "unit_3",
    "production",
    "shrimp",
    "delay_difference",
    "perch",
)
OPENING = """# Validation

Published figures beside ours, misses included. A cell `a / b` is published / ours. No setting or seed was chosen to
bring the two closer. `python -m validation.regenerate` computes every table again and writes this page. The comments
are kept in its scripts, and need reading again if the numbers move.
"""

if __name__ == "__main__":
    for name in sys.argv[1:] or SECTIONS:
        if name not in SECTIONS:
            sys.exit(f"There is no section '{name}'. Choose from: {', '.join(SECTIONS)}.")
        print(name, flush=True)
        fresh = importlib.import_module(f"validation.{name}").section()
        pieces = re.split(r"<!-- (\w+) -->", PAGE.read_text(encoding="utf-8") if PAGE.exists() else "")
        texts = dict(zip(pieces[1::2], pieces[2::2], strict=True)) | {name: fresh}
        body = "".join(f"\n<!-- {each} -->\n{texts[each].strip()}\n" for each in SECTIONS if each in texts)
        PAGE.write_text(OPENING + body, encoding="utf-8")
