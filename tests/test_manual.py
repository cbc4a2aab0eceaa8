import re

import pytest

from domain.rulebook.spec import READERS
from tests.reference import PAGE, ROOT, page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_has_every_command_event_and_field():
    """So a change to a public name shows up as a change to the manual."""
    assert PAGE.read_text() == page(), "run: .venv/bin/python -m tests.reference"


def test_every_term_is_documented():
    text = (ROOT / "docs" / "rulebooks.md").read_text()
    assert [term for term in READERS if f"`{term}`" not in text] == []


def test_the_readme_leads_to_the_index_and_that_to_every_page():
    index = ROOT / "docs" / "README.md"
    assert "(docs/README.md)" in PAGES[0].read_text()
    assert [path for path in PAGES[1:] if f"({path.name})" not in index.read_text()] == [index]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", path.read_text()):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        if not target.exists() or (anchor and anchor not in _anchors(target)):
            broken.append(link)
    assert broken == []


def _anchors(path):
    headings = re.findall(r"^#+ (.+)$", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
