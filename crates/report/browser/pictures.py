"""Takes the screenshots of the sample's report: whole in light, and one event in dark.

It also takes one of the live page.
"""

import tempfile
from pathlib import Path

from reports import ROOT, chromium, make
from watching import Watch, eventually


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        report = make(ROOT / "datasets/sample.csv", Path(folder) / "report.html")
        page = browser.new_page(viewport={"width": 1500, "height": 958})
        page.goto(report.as_uri())
        page.wait_for_selector(".uplot")
        page.screenshot(path=ROOT / "docs/report.png")
        page.click("#theme")
        page.click("#worst button")
        page.screenshot(path=ROOT / "docs/report-dark.png")

        watch = Watch(Path(folder), host="web-7", cycle=12)
        try:
            watch.feed(9, -20)
            page.goto(eventually(watch.paged)[0]["link"])
            page.wait_for_selector(".uplot")
            page.screenshot(path=ROOT / "docs/live.png")
        finally:
            watch.close()


main()
