"""Makes the manual's pictures of the console from the demo: `PYTHONPATH=tests python -m support.pictures`."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from fxfix import Ledger
from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.demo import story
from fxfix.adapters.demo.waiting import load_recent_market
from fxfix.adapters.service.app import create_app
from support.browsing import hosted, sign_in, tab_at
from support.clock import Clock
from support.console import FIXING, chromium

PICTURES = {
    "console": (FIXING, 900),
    "console-case": ("/cases/2", 950),
    "console-restatements": ("/cases?from=2024-04-01&to=2024-06-30", 480),
    "console-rule-proposal": ("/rules/proposals/1", 680),
}

if __name__ == "__main__":
    with TemporaryDirectory() as folder, Ledger(Path(folder, "demo.db"), clock=(clock := Clock())) as ledger:
        clock.move(hours=4)
        story.build(ledger)
        clock.move(hours=12)
        load_recent_market(ledger, story.END, int(ledger.timeline.now().timestamp()))
        app = with_console(create_app(ledger, closing=False))
        with chromium() as browser, hosted(app) as url, tab_at(browser, url) as page:
            sign_in(page, ledger.tokens.create("committee", "approver"))
            for name, (path, height) in PICTURES.items():
                page.set_viewport_size({"width": 1280, "height": height})
                page.goto(path)
                picture = Image.open(BytesIO(page.screenshot())).quantize(128, Image.Quantize.FASTOCTREE)
                picture.save(Path(__file__).parents[2] / "docs" / f"{name}.png", optimize=True)
