"""Drives the kernel: which front goes next, where two meet, and what a checkpoint keeps."""

import hashlib
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from csp_puzzles.engines.sweep.native import kernel_tools
from csp_puzzles.engines.sweep.native.front import NO_RESIDUES, TASK_PAGES, Front
from csp_puzzles.engines.sweep.native.kernel import CIRCUIT, COUNT, GATES, LIMB_BITS, RESIDUES
from csp_puzzles.engines.sweep.native.pool import Pool
from csp_puzzles.engines.sweep.plan import Array
from csp_puzzles.engines.sweep.program import Final, Program
from csp_puzzles.runtime import backstop
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.circuit import Circuit

SECONDS_BETWEEN_SAVES = 20.0  # the most work that a kill should cost

# The cost of a state when going by rows, down and up, and by columns, leftwards and rightwards.
# Fitted to bumpless pipe dreams, where the first and the last meet most dead ends. Any values
# give the same answer.
_HANDICAPS = (8, 2, 1, 8)
_LEAST_STRIDE = 1000  # states: a smaller layer takes less time than choosing the next front
_GATES_IN_A_BLOB = 1 << 22  # 48 MiB, well under SQLite's limit for one value


class _Sweep:
    """Some fronts in one pool, saved together from time to time."""

    def __init__(self, programs: list[Program], run: Run, mode: int, residues: Array) -> None:
        self.run, self.pool = run, Pool(run.budget)
        self.fronts = [Front(program, self.pool, mode, residues) for program in programs]
        self.threads: Executor | None = None
        self._save_at = time.monotonic() + SECONDS_BETWEEN_SAVES
        if run.checkpoint:
            identity = str([mode, residues.tolist(), [p.fingerprint for p in programs]])
            self.name = "sweep/" + hashlib.sha256(identity.encode()).hexdigest()
            self._restore()

    @contextmanager
    def running(self) -> Iterator[None]:
        self.threads = ThreadPoolExecutor(self.run.workers) if self.run.workers > 1 else None
        try:
            yield
        finally:
            if self.threads:
                self.threads.shutdown(cancel_futures=True)

    def advance(self, front: Front, stop: int, most_states: int) -> None:
        budget, steps = self.run.budget, len(front.program.steps)
        crossed = front.done + steps - stop
        budget.report(crossed / steps, f"cell {crossed} of {steps}, with {front.states:,} states")
        if self.run.checkpoint and (time.monotonic() >= self._save_at or budget.seconds_left <= 0):
            self.save()
        budget.check()
        # Only whole layers can be saved, so with a checkpoint a signal waits for this step.
        with backstop.holding_signals() if self.run.checkpoint else nullcontext():
            front.advance(stop, most_states, self.threads, self.run.workers)
            if backstop.signal_received:
                self.save()

    def save(self) -> None:
        if self.run.checkpoint:
            began = time.monotonic()
            self.run.checkpoint.write(self._entries(), replacing=[self.name])
            # Saving never takes more than a tenth of the run.
            took = time.monotonic() - began
            self._save_at = began + (
                SECONDS_BETWEEN_SAVES and max(SECONDS_BETWEEN_SAVES, 10 * took)
            )

    def _entries(self) -> Iterator[tuple[str, Any]]:
        yield f"{self.name}/fronts", [[front.done, front.limbs] for front in self.fronts]
        for f, front in enumerate(self.fronts):
            for i, records in enumerate(front.records()):
                yield f"{self.name}/layer/{f}/{i:09}", records.astype("<i8").tobytes()
            gates = front.gates[: front.status[GATES]]
            for i in range(0, len(gates), _GATES_IN_A_BLOB):
                blob = gates[i : i + _GATES_IN_A_BLOB].astype("<i4").tobytes()
                yield f"{self.name}/gates/{f}/{i:012}", blob

    def _restore(self) -> None:
        checkpoint = self.run.checkpoint
        assert checkpoint
        for f, (done, limbs) in enumerate(checkpoint.get(f"{self.name}/fronts") or ()):
            layer = (np.frombuffer(b, "<i8") for b in checkpoint.blobs(f"{self.name}/layer/{f}/"))
            gates = [np.frombuffer(b, "<i4") for b in checkpoint.blobs(f"{self.name}/gates/{f}/")]
            self.fronts[f].restore(done, limbs, layer, np.concatenate(gates).reshape(-1, 3))


def _forward(
    program: Program, run: Run, mode: int, residues: Array, most_gates: float
) -> tuple[Front, Array, Array] | None:
    """The front after the last step, its packed states, and the words of their values."""
    sweep = _Sweep([program], run, mode, residues)
    [front], steps = sweep.fronts, len(program.steps)
    with sweep.running():
        while front.done < steps:
            sweep.advance(front, steps, 1 << 62)
            if front.status[GATES] > most_gates:
                return None
    sweep.save()
    # An estimate of what each w will take as Python objects.
    run.budget.reserve(front.states * (400 + 32 * len(program.fields)))
    records = np.concatenate([np.zeros((0, front.width), np.int64), *front.records()])
    return front, records[:, : program.words], records[:, program.words :]


def final_residues(program: Program, run: Run, residues: Array) -> tuple[Array, list[list[int]]]:
    last = _forward(program, run, RESIDUES, residues, float("inf"))
    assert last
    return last[1], last[2].tolist()


def final(program: Program, circuit: bool, run: Run, most_gates: float) -> Final | None:
    """`Program.run_plainly`, compiled. None if the circuit would pass `most_gates`."""
    if not (last := _forward(program, run, CIRCUIT if circuit else COUNT, NO_RESIDUES, most_gates)):
        return None
    front, keys, limbs = last
    if circuit:
        roots, gates = limbs[:, 0].copy(), front.gates[: front.status[GATES]]
        run.budget.reserve(16 * len(gates))
        kept = kernel_tools.trim_gates(gates, roots)
        return Final(keys, roots.tolist(), Circuit(gates[:kept].copy()))
    values: list[int] = limbs[:, -1].tolist()
    for limb in limbs.T[-2::-1].tolist():
        values = [high << LIMB_BITS | low for high, low in zip(values, limb, strict=True)]
    return Final(keys, values)


def meet(programs: list[Program], run: Run, residues: Array = NO_RESIDUES) -> list[int]:
    """The sum over programs that all start and end in one state: a count, or its residues.

    The programs are the same sum in different orders, and the costs of the four directions can
    differ a hundredfold. So each program is swept from both ends, the front that looks cheapest
    always goes next, and the first two to meet are joined.
    """
    mode = COUNT if residues is NO_RESIDUES else RESIDUES
    both_ways = [way for program in programs for way in (program, program.reversed())]
    sweep = _Sweep(both_ways, run, mode, residues)
    fronts = sweep.fronts

    def gap(f: int) -> int:
        return len(fronts[f].program.steps) - fronts[f].done - fronts[f ^ 1].done

    def price(f: int) -> int:
        return gap(f) ** 2 * _HANDICAPS[f]

    # A pair that was given up before a save has no states left, and is marked by 0 limbs.
    racing = [f for f, front in enumerate(fronts) if front.limbs]
    with sweep.running():
        while all(map(gap, racing)):
            states = {f: fronts[f].states for f in racing}
            if not all(states.values()):
                return [0] * residues.shape[1]
            best, second, *_ = sorted(racing, key=lambda f: states[f] * price(f))
            held = sum(8 * states[f] * fronts[f].width for f in racing)
            # Once the four fronts take an eighth of the memory, keep only the best pair.
            if len(racing) > 2 and held > 1 << 26 and held > run.budget.memory_limit // 8:
                for f in set(racing) - {best, best ^ 1}:
                    fronts[f].release()
                    fronts[f].limbs = 0
                racing = [best, best ^ 1]
            stride = max(_LEAST_STRIDE, 2 * states[second] * price(second) // price(best))
            sweep.advance(fronts[best], fronts[best].done + gap(best), stride)
        sweep.save()
        met = next(f for f in racing if not gap(f))
        digits = _join(sweep, *sorted([fronts[met], fronts[met ^ 1]], key=lambda f: f.states))
    if mode == RESIDUES:
        return [digits[2 * i][2 * i] % prime for i, prime in enumerate(residues[0].tolist())]
    shift = kernel_tools.HALF_BITS
    return [sum(d << shift * (i + j) for i, row in enumerate(digits) for j, d in enumerate(row))]


def _join(sweep: _Sweep, small: Front, large: Front) -> list[list[int]]:
    budget, words = sweep.run.budget, small.program.words
    size = 1 << (3 * small.states // 2 + 1).bit_length()
    budget.reserve(8 * size)
    index = np.zeros(size, np.int64)
    pool = sweep.pool.words
    for first in range(0, len(small.pages), TASK_PAGES):
        budget.check()
        pages = small.pages[first : first + TASK_PAGES]
        kernel_tools.index_pages(pool, pages, words, small.width, index)

    def match(first: int) -> Any:
        pages = large.pages[first : first + TASK_PAGES]
        sums = kernel_tools.match_pages(pool, pages, words, large.limbs, small.limbs, index)
        low, high = sums.astype(object).transpose(2, 0, 1)
        return low + (high << kernel_tools.HALF_BITS)

    starts = range(0, max(1, len(large.pages)), TASK_PAGES)
    total: Any = 0
    for part in (sweep.threads.map if sweep.threads and len(starts) > 1 else map)(match, starts):
        budget.check()
        total += part
    digits: list[list[int]] = total.tolist()
    return digits
