"""Loads the scoreboard in headless Chromium, and checks what a reader sees against the cases' own tables.

Usage, from the project's root and after `make report`: scoreboard_page.py build/scoreboard.html
"""
import csv
import html
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# Runs once the page has loaded. The picture of all claims is an image, so a copy is laid out in the page to measure it.
PROBE = """<script>
addEventListener("load", () => {
    const seen = {
        text: document.body.innerText,
        broken: [...document.images].filter(image => !image.naturalWidth).length,
        outside: [...document.querySelectorAll("[src], [href]")].filter(e => !e.src?.startsWith("data:")).length,
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
        total: [...document.querySelector("table tr:last-child").cells].map(cell => cell.innerText.trim()),
    };
    const source = document.images[0].src;
    document.body.innerHTML = decodeURIComponent(source.slice(source.indexOf(",") + 1));
    const span = part => part && [part.getBBox().x, part.getBBox().x + part.getBBox().width];
    seen.claims = [...document.querySelectorAll(".claim")].map(row => ({
        id: row.querySelector("text").textContent,
        verdict: row.dataset.verdict,
        place: row.getAttribute("transform"),
        ...Object.fromEntries(["text", ".band", ".interval", ".value"].map(k => [k, span(row.querySelector(k))])),
    }));
    document.body.innerHTML = "<pre></pre>";
    document.body.firstChild.textContent = JSON.stringify(seen);
});
</script>"""


def look(page: Path, width: int) -> Any:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "page.html")
        copy.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
        command = ["chromium", "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
                   "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
                   f"--user-data-dir={folder}/profile", f"--window-size={width},900", "--dump-dom", copy.as_uri()]
        if os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium has no sandbox for root, and will not start without this
        run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    found = re.search(r"<body><pre>(.*)</pre>", run.stdout, re.DOTALL)
    if not found:
        sys.exit(f"Chromium did not show {page}:\n{run.stderr}")
    return json.loads(html.unescape(found[1]))


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


def faults_of_picture(drawn: list[Any]) -> list[str]:
    faults = [] if len({row["place"] for row in drawn}) == len(drawn) else ["two claims are drawn in one place"]
    for row in drawn:
        band, interval, value = row[".band"], row[".interval"], row[".value"]
        if row["text"][0] < 0:
            faults.append(f"{row['id']} is too long for its column")
        if (row["verdict"] == "not run") != (interval is None):
            faults.append(f"{row['id']} is {row['verdict']}, and drawn otherwise")
        elif row["verdict"] == "differs" and interval[0] < band[1] and interval[1] > band[0]:
            faults.append(f"{row['id']} differs, but is drawn in its band")
        elif row["verdict"] == "reproduced" and not band[0] - 0.1 <= sum(value or interval) / 2 <= band[1] + 0.1:
            faults.append(f"{row['id']} is reproduced, but drawn outside its band")
    return faults


def faults_of_content(seen: Any) -> list[str]:
    faults, claims = [], []
    text = " ".join(seen["text"].split())
    for table in Path("cases").glob("*/claims.tsv"):
        listed = rows(table)
        claims += [row["id"] for row in listed if row.get("origin") != "control"]
        folder = Path("reports", table.parent.name, "desk")
        for path in [*folder.glob("claims.tsv"), *folder.glob("our_controls.tsv")]:
            for row in rows(path):
                is_listed = "name" in row or any(row["id"] == claim["id"] for claim in listed)
                if is_listed and " ".join(row["note"].split()) not in text:
                    faults.append(f"a note of {path} is not shown: {row['note']}")
    if not claims or sorted(claims) != sorted(row["id"] for row in seen["claims"]):
        faults.append("the picture does not have each claim of the papers once")
    drawn = [row["verdict"] for row in seen["claims"]]
    counts = [len(claims)] + [drawn.count(verdict) for verdict in ("reproduced", "differs", "undecided", "not run")]
    if seen["total"][2:] != [str(count) for count in counts]:
        faults.append(f"the totals are {seen['total'][2:]}, not {counts}")
    return faults


def main() -> int:
    faults = []
    for width in (1100, 500):
        seen = look(Path(sys.argv[1]), width)
        faults += [f"at {width} pixels, {seen[key]} {what}" for key, what in
                   [("broken", "images are broken"), ("outside", "parts need another file"),
                    ("overflow", "pixels do not fit")] if seen[key] > 0]
    faults += faults_of_content(seen) + faults_of_picture(seen["claims"])
    print("\n".join(faults) or f"The page shows {len(seen['claims'])} claims, and every note.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
