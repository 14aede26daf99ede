"""Size, opening time and scrub time of the replay page, for a large run with churn.

python tests/benchmarks/page.py [--nodes 2000] [--duration 200] [--out DIR] [--page FILE]
"""

import argparse
import math
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import simnet
from simnet.results.pages import write_page

# One move of the slider for each refresh of the screen, as when it is dragged. A refresh comes
# only when the last has been painted, so the gaps include painting.
SCRUB = """async (shares) => {
  const slider = document.getElementById("slider");
  const gaps = [];
  await new Promise(requestAnimationFrame);
  for (const share of shares) {
    const start = performance.now();
    slider.value = share * slider.max;
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
    gaps.push(performance.now() - start);
  }
  return gaps;
}"""
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def simulate(nodes, duration, folder):
    radius = math.sqrt(10 / (math.pi * nodes))  # about ten neighbours each
    scenario = {
        "duration": duration,
        "topology": {"generator": "random_geometric", "args": {"n": nodes, "radius": radius}},
        "churn": {"arrivals": {"rate": 0.25, "uptime": {"exponential": 4 * nodes}}},
    }
    start = time.process_time()
    result = simnet.run(scenario, out=folder)
    print(f"run: {time.process_time() - start:.1f} s of CPU, {len(result.repairs)} disturbances")
    start = time.process_time()
    page = write_page(folder)
    print(f"building the page: {time.process_time() - start:.2f} s of CPU")
    return page


def measure(path):
    print(f"size: {path.stat().st_size / 1e6:.2f} MB")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        start = time.perf_counter()
        page.goto(path.resolve().as_uri())
        page.evaluate(PAINTED)
        print(f"opens in {time.perf_counter() - start:.2f} s")
        print("frames:", page.evaluate("DATA.frames.length"), page.inner_text("#notes"))
        moves = {"drag": [step / 100 for step in range(101)], "end to end": [0, 1] * 10}
        for name, shares in moves.items():
            gaps = page.evaluate(SCRUB, shares)
            print(f"{name}: median {statistics.median(gaps):.0f} ms, worst {max(gaps):.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=2000)
    parser.add_argument("--duration", type=float, default=200)
    parser.add_argument("--out", type=Path, help="keep the run in this folder")
    parser.add_argument("--page", type=Path, help="measure this page, with no new run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        measure(options.page or simulate(options.nodes, options.duration, folder))
