"""What a link margin gives `direct` and `leach` under shadowing, and what it costs them.

python tests/benchmarks/link_margin.py
"""

import simnet

if __name__ == "__main__":
    for protocol in "direct", "leach":
        for margin in 0, 6, 12:
            radio = {"model": "shadowing", "margin": margin}
            overrides = {"protocol.name": protocol, "radio": radio, "duration": 40}
            metrics = simnet.run("sensor-aggregation", overrides=overrides).metrics
            print(
                f"{protocol}, {margin} dB: fresh_coverage_avg {metrics['fresh_coverage_avg']:.2f},",
                f"energy_spent {metrics['energy_spent']:.1f}",
                flush=True,
            )
