"""Remakes docs/report.png: the top of the quick start's report, as Chromium shows it.

Give it the quick start's results folder, or nothing to run the quick start first.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import pmbench

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "report.png"
WIDTH = 1_100


def top_of(page_path):
    """The page down to the end of its overview, as PNG."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("google-chrome"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        viewport = {"width": WIDTH, "height": 1_200}
        page = browser.new_page(viewport=viewport, device_scale_factor=1.5, offline=True)
        page.goto(page_path.as_uri())
        last = page.locator(".pmbench-overview > p:not([class])").last.bounding_box()
        height = last["y"] + last["height"] + 6
        return page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        results = sys.argv[1] if sys.argv[1:] else pmbench.run_experiment("quickstart", folder)
        content = top_of(pmbench.write_report(results, Path(folder, "report.html")))
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture.quantize(dither=Image.Dither.NONE).save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")
