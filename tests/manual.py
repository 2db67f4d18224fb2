"""The manual's links and versions, and whether the runner of its commands can fail."""
import re
import sys
import tempfile
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT / "scripts"))
import tutorials  # noqa: E402

PAGES = [page for pattern in ("README.md", "docs/**/*.md", "examples/*.md", "cases/*/README.md")
         for page in CHECKOUT.glob(pattern)]


def prose(page):
    return tutorials.BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)]


def broken_links(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]*)', re.sub(r"`[^`]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or anchor and anchor not in anchors(target):
            yield f"{page}: {link}"


class Manual(unittest.TestCase):
    maxDiff = None

    def page(self, text):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        page = Path(folder.name) / "page.md"
        page.write_text(text, "utf-8")
        return page

    def passes(self, shown, printed, note="", status=0):
        comment = f"<!-- {note} -->\n" if note else ""
        page = self.page(f"```sh\ncommand\n```\n\n{comment}```text\n{shown}\n```\n")
        return not list(tutorials.check(page, lambda commands: (status, printed)))

    def test_links(self):
        self.assertEqual([link for page in PAGES for link in broken_links(page)], [])
        planted = self.page("# A `b`\n[good](#a-b) [bad](#a) [gone](other.md)")
        self.assertEqual(len(list(broken_links(planted))), 2)

    def test_the_readme_leads_to_every_page(self):
        readme = prose(CHECKOUT / "README.md")
        for page in CHECKOUT.glob("docs/**/*.md"):
            self.assertTrue(f"({page.relative_to(CHECKOUT)}" in readme, page)

    def test_the_citation_has_the_version(self):
        version = re.search('#define BASIN_VERSION "(.*)"', (CHECKOUT / "engine/basin/support.h").read_text("utf-8"))[1]
        self.assertIn(f"\nversion: {version}\n", (CHECKOUT / "CITATION.cff").read_text("utf-8"))

    def test_exact_output(self):
        self.assertTrue(self.passes("barrier 0.689 eV", "start\nbarrier  0.6886 eV\nend"))
        for wrong in ("barrier 0.71 eV", "barrier -0.689 eV", "barrier nan eV", "barrier 0.689 meV", ""):
            self.assertFalse(self.passes("barrier 0.689 eV", wrong), wrong)
        self.assertFalse(self.passes("12 saddles", "11 saddles"))
        self.assertFalse(self.passes("first\nsecond", "second\nfirst"))
        self.assertFalse(self.passes("done", "done", status=1))

    def test_sampled_output(self):
        shown = "12 ways, 66 events: 172 m²/s (95%: 132 to 220)"
        self.assertTrue(self.passes(shown, "12 ways, 50 events: 120 m²/s (95%: 90 to 160)", "sampled: 12"))
        for wrong in ("12 ways, 50 events: 60 m²/s (95%: 45 to 80)", "12 ways, 1 events: 172 m²/s (95%: 4 to 960)",
                      "8 ways, 66 events: 172 m²/s (95%: 132 to 220)"):
            self.assertFalse(self.passes(shown, wrong, "sampled: 12"), wrong)
        self.assertFalse(self.passes("5e+08 [4e+08, 6e+08]/s", "5e+07 [4e+07, 6e+07]/s", "sampled"))
        self.assertTrue(self.passes("5 (4 to 6) rough", "5 (4 to 6)", "sampled, with or without rough"))
        self.assertFalse(self.passes("5 (4 to 6) rough", "5 (4 to 6)", "sampled"))

    def test_output_that_varies(self):
        self.assertTrue(self.passes("a b\n1 2\n3 4\nend", "a b\n5 6\n7 8\n9 10\nend", "varies"))
        self.assertFalse(self.passes("pass 1e-9", "FAIL 1e-2", "varies"))

    def test_commands(self):
        for text, faults in (("```sh\necho 2\n```\n```text\n2\n```\n", 0), ("```sh\nfalse\ntrue\n```\n", 1),
                             ("<!-- fails -->\n```sh\nfalse\n```\n", 0), ("<!-- fails -->\n```sh\ntrue\n```\n", 1),
                             ("<!-- not run -->\n```sh\ntrue\n```\n", 1)):
            page = self.page(text)
            run = tutorials.shell(page.parent / "scratch", page.parent)
            self.assertEqual(len(list(tutorials.check(page, run))), faults, text)


if __name__ == "__main__":
    unittest.main(buffer=True)
