"""`har report`: the last stage of each pipeline. It is for DVC, and hidden from the help."""

from enum import StrEnum
from pathlib import Path


class Page(StrEnum):
    CORE = "core"
    FRONT = "front"


def report(page: Page, folders: list[str]) -> None:
    """Index the findings in some folders under reports/."""
    from har.report.front_page import write_core_page, write_front_page
    from har.report.ledger import Ledger

    write = write_core_page if page is Page.CORE else write_front_page
    write(Ledger(Path(), folders), Path("reports"))
