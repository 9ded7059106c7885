"""Every link in the manual, and every mention of one of its pages elsewhere, leads somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
SOURCES = "benchmarks", "cli", "config", "core", "daemon", "deploy", "examples", "tests", "workers"
TEXT = {".py", ".lua", ".js", ".mjs", ".html", ".json", ".yaml", ".yml", ".service", ""}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def leads_somewhere(link, source, folder):
    path, _, anchor = link.partition("#")
    target = folder / path if path else source
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_and_paths_exist(page):
    assert [link for link in links(page) if not leads_somewhere(link, page, page.parent)] == []
    paths = re.findall(rf"[` ]((?:{'|'.join(SOURCES)})/[\w./-]*[\w/])", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists() and path != "deploy/.env"] == []


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/**/*.md")) - linked == set()


def test_the_pages_that_code_and_settings_name_exist():
    files = [path for folder in SOURCES for path in (ROOT / folder).rglob("*") if path.is_file()]
    mentions = [
        (path.name, mention)
        for path in files
        if path.suffix in TEXT
        for mention in re.findall(
            r"docs/[\w/]+\.(?:md|png)(?:#[\w-]+)?", path.read_text(errors="replace")
        )
    ]
    assert mentions
    assert [found for found in mentions if not leads_somewhere(found[1], None, ROOT)] == []
