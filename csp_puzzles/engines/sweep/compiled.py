"""Drives the kernel: which front goes next, where two meet, and what a checkpoint keeps."""

import hashlib
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from csp_puzzles.engines.sweep import kernel_tools
from csp_puzzles.engines.sweep.front import NO_RESIDUES, TASK_PAGES, Front
from csp_puzzles.engines.sweep.kernel import CIRCUIT, COUNT, GATES, LIMB_BITS, RESIDUES
from csp_puzzles.engines.sweep.pages import Pool
from csp_puzzles.engines.sweep.plain import Final
from csp_puzzles.engines.sweep.plan import Array, rule_array
from csp_puzzles.engines.sweep.program import Program
from csp_puzzles.model.board import Board
from csp_puzzles.model.tables import Tables
from csp_puzzles.runtime import backstop
from csp_puzzles.runtime.run import Run
from csp_puzzles.weights.circuit import Circuit

SECONDS_BETWEEN_SAVES = 20.0

# The cost of a state when going by rows, down and up, and by columns, leftwards and rightwards.
# Fitted to bumpless pipe dreams, where the first and the last meet most dead ends. Any values
# give the same answer.
_HANDICAPS = (8, 2, 1, 8)
_LEAST_STRIDE = 1000
_GATES_IN_A_BLOB = 1 << 22


def live_entries(board: Board, tables: Tables) -> Array:
    rules = rule_array(board.rules)
    kinds = {table: kind for kind, table in enumerate(dict.fromkeys(tables))}
    size = len(rules) // 8 + 1
    bits = np.frombuffer(b"".join(table.to_bytes(size, "little") for table in kinds), np.uint8)
    return kernel_tools.live_entries(
        bits.reshape(len(kinds), size),
        np.array([kinds[table] for table in tables]),
        rules,
        board.width,
        board.largest + 1,
    )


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


def forward(
    program: Program,
    run: Run,
    mode: int = COUNT,
    residues: Array = NO_RESIDUES,
    most_gates: float = float("inf"),
) -> Front | None:
    """The front after the last step; None if its circuit would pass `most_gates`."""
    sweep = _Sweep([program], run, mode, residues)
    [front], steps = sweep.fronts, len(program.steps)
    with sweep.running():
        while front.done < steps:
            sweep.advance(front, steps, 1 << 62)
            if front.status[GATES] > most_gates:
                return None
    sweep.save()
    return front


def last_layer(front: Front) -> tuple[Array, Array]:
    """The packed states, and the words of their values."""
    if (states := front.states) > 100_000:
        # What each w will take as Python objects.
        front.pool.budget.reserve(states * (400 + 32 * len(front.program.fields)))
    records = np.concatenate([np.zeros((0, front.width), np.int64), *front.records()])
    return records[:, : front.program.words], records[:, front.program.words :]


def final(
    program: Program, circuit: bool, run: Run, most_gates: float = float("inf")
) -> Final | None:
    front = forward(program, run, CIRCUIT if circuit else COUNT, most_gates=most_gates)
    if front is None:
        return None
    keys, limbs = last_layer(front)
    if circuit:
        roots, gates = limbs[:, 0].copy(), front.gates[: front.status[GATES]]
        if len(gates) > 1 << 20:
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
    if size > 1 << 20:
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
