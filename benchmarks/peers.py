"""Time asymq beside its peers, and check that the answers agree. Exits with 1 if a target is missed.

The peers are installed from PyPI into `.venv-peers`. The orbit's peer needs about a minute and 7 GB.
"""

import argparse
import json
import subprocess
import sys
import venv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import workloads as given

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Row:
    work: str
    peer_seconds: float
    our_seconds: float
    target: float | None
    agreement: str
    agrees: bool

    @property
    def holds(self) -> bool:
        return self.agrees and self.peer_seconds >= (self.target or 0) * self.our_seconds

    def __str__(self) -> str:
        target = f"{self.target:,}×" if self.target else "none"
        times = f"{self.peer_seconds:.3g} s | {self.our_seconds:.3g} s | {self.peer_seconds / self.our_seconds:,.1f}×"
        return f"| {self.work} | {times} | {target} | {self.agreement} | {'yes' if self.holds else 'NO'} |"


def peer_python() -> Path:
    folder = HERE.parent / ".venv-peers"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "peers.txt"], check=True)
    return python


def measure(python: Path | str, side: str, workload: str) -> dict[str, Any]:
    done = subprocess.run([python, HERE / side, workload], check=True, stdout=subprocess.PIPE, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def distance(first: list[float], second: list[float]) -> float:
    return float(np.max(np.abs(np.subtract(first, second))))


def true_variance(service: str) -> float:
    """Var V(u) = 2/(1 − ρ)² ∫₀ᵘ (u − x)(1 − W(x)) dx, with the classical waiting-time laws of M/M/1 and M/D/1."""
    rho, u = mpmath.mpf(given.SHARING_RATE), given.SHARING_JOB

    def waiting(x: Any) -> Any:
        if service == "exponential":
            return 1 - rho * mpmath.exp((rho - 1) * x)
        terms = ((rho * (k - x)) ** k / mpmath.factorial(k) * mpmath.exp(rho * (x - k)) for k in range(int(x) + 1))
        return (1 - rho) * sum(terms)

    return float(2 / (1 - rho) ** 2 * mpmath.quad(lambda x: (u - x) * (1 - waiting(x)), range(u + 1)))


def rows(python: Path) -> Iterator[Row]:
    def ours(workload: str) -> dict[str, Any]:
        return measure(sys.executable, "our_side.py", workload)

    def both(workload: str) -> tuple[dict[str, Any], dict[str, Any]]:
        return measure(python, "peer_side.py", workload), ours(workload)

    for workload, work, target in (
        ("chi", "χ₁…χ₁₀, exact; `asymptotics`", 1000),
        ("symbolic_chi", "χ₁…χ₈, symbolic two-state MMPP; `sympy.series`", 20),
    ):
        peer, own = both(workload)
        same = peer["answer"] == own["answer"]
        yield Row(work, peer["seconds"], own["seconds"], target, "equal" if same else "they differ", same)

    peer, own = both("orbit")
    gap = float(np.max(np.abs(np.divide(peer["answer"], own["answer"]) - 1)))
    memory = f"mean and P(0) within {gap:.0e}; {peer['megabytes']:,.0f} MB and {own['megabytes']:.0f} MB"
    work = "Exact orbit law at load 0.99; line-solver"
    yield Row(work, peer["seconds"], own["seconds"], 200, memory, gap < 1e-6 and own["megabytes"] < 300)

    for service in "exponential", "deterministic":
        peer, own = both(f"{service}_variance")
        theirs, mine = (abs(side["answer"] / true_variance(service) - 1) for side in (peer, own))
        errors = f"relative errors {theirs:.0e} and {mine:.0e}"
        work = f"Variance of V(u), {service} service; line-solver"
        yield Row(work, peer["seconds"], own["seconds"], 10, errors, mine < 1e-10 and theirs < 1e-2)

    (peer, own), best, truth = both("simulation"), ours("best"), ours("exact_law")["answer"]
    theirs, mine, simulated = (distance(cdf, truth) for cdf in (peer["answer"], best["answer"], own["answer"]["cdf"]))
    distances = f"distances {theirs:.0e} and {mine:.0e}"
    work = "MAP/GI/∞ at N = 100 by `best`; Ciw, 10⁵ customers"
    yield Row(work, peer["seconds"], best["seconds"], 100, distances, mine < 1e-4 and theirs < 0.1)
    pace = own["seconds"] / own["answer"]["customers"] * given.PEER_CUSTOMERS
    distances = f"distances {theirs:.0e} and {simulated:.0e}"
    work = "Its simulation, per 10⁵ customers; Ciw"
    yield Row(work, peer["seconds"], pace, 100, distances, simulated <= own["answer"]["band"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", type=Path, help="an interpreter that already has the peers")
    python = parser.parse_args().peer_python or peer_python()
    print("| Work; peer | Peer | asymq | Ratio | Target | Answers (peer, asymq) | Holds |\n" + "|---" * 7 + "|")
    missed = 0
    for row in rows(python):
        print(row, flush=True)
        missed += not row.holds
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
