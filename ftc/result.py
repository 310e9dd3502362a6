"""What `ftc.compile` returns."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import stim

from ftc.emit.attempts import attempt_circuits
from ftc.emit.branch import Branch, given_branch, random_branch
from ftc.emit.circuit import check_size, circuit_size, circuit_text
from ftc.emit.schedule import build_schedule
from ftc.emit.trace import Trace
from ftc.errors import FtcError
from ftc.files import write_files
from ftc.formats.estimate import Estimate
from ftc.formats.schedule import Request, Schedule, schedule_text
from ftc.hardware.noise import Noise
from ftc.limits import DEFAULTS, LimitError, lifted
from ftc.logical.preparation import Prepared
from ftc.logical.program import Program
from ftc.report.layout import layout_svg
from ftc.report.page import Subject, report_page
from ftc.report.snapshots import LAYER_KEY, MOVE_KEY, layer_snapshots, move_snapshots, snapshots_svg
from ftc.report.stages import logical_text, placement_text, plan_text, schedule_outline
from ftc.resources.factory_region import FactoryRegion
from ftc.scheduler.retries import Rejections
from ftc.scheduler.section import RetriedKind
from ftc.scheduler.timeline import Timeline
from ftc.verification.proof import prove
from ftc.verification.stored import Output

_DOUBTFUL = (
    "The program is too large to run here, so the branches of its `if`s were chosen at random, "
    "and may be ones that it never takes. Choose them with --branch."
)


@dataclass(frozen=True)
class Compilation:
    """The design that a search chose for a program, from which a `Result` builds its circuit."""

    source: Program
    prepared: Prepared
    timeline: Timeline
    estimate: Estimate
    noise: Noise
    level: int
    limits: Mapping[str, int]
    factory_region: FactoryRegion | None
    request: Request
    rejections: Mapping[RetriedKind, Rejections]

    @property
    def subject(self) -> Subject:
        return Subject(self.estimate, self.timeline, self.factory_region, self.rejections)


class Result:
    """A compiled program, as `ftc.compile` returns it. The circuit and the schedule are built on first use.

    >>> import ftc
    >>> result = ftc.compile("qubit q; bit c; measure q -> c", distance=3)
    >>> result.circuit.num_qubits, result.estimate.rounds, list(result.schedule.readout)
    (17, 1, ['c[0]'])
    """

    def __init__(self, compilation: Compilation, branch: str | None = None) -> None:
        self._compilation = compilation
        self._given = None if branch is None else given_branch(compilation.timeline, branch)
        self._proof_notices: list[str] | None = None

    def __repr__(self) -> str:
        estimate = self.estimate
        return f"<ftc.Result {estimate.program!r} on {estimate.target}, d={estimate.distance}>"

    def _repr_html_(self) -> str:
        return self.estimate._repr_html_()

    @property
    def estimate(self) -> Estimate:
        """What it costs, and how likely it is to fail."""
        return self._compilation.estimate

    @cached_property
    def _branch(self) -> Branch:
        with lifted(self._compilation.limits):
            check_size(self._compilation.timeline)
        return self._given or random_branch(self._compilation.timeline)

    @property
    def notices(self) -> list[str]:
        """What the user should know about how the program was read, the branch, and a proof that was skipped."""
        doubts = [_DOUBTFUL] if self._branch.doubtful else []
        return self.estimate.notices + doubts + (self._proof_notices or [])

    @cached_property
    def _trace(self) -> Trace:
        return Trace(self._compilation.timeline, self._branch.bits)

    def _circuit_text(self) -> Iterator[str]:
        return circuit_text(self._trace, self._compilation.noise)

    @cached_property
    def circuit(self) -> stim.Circuit:
        """The physical circuit of one branch, with its noise, detectors and observables."""
        circuit = stim.Circuit()
        with lifted(self._compilation.limits):
            for chunk in self._circuit_text():
                circuit.append_from_stim_program_text(chunk)
        return circuit

    @cached_property
    def schedule(self) -> Schedule:
        """The blocks, gadgets and times of every branch, and how to read the outputs from the measurements."""
        made = self._compilation
        return build_schedule(
            self._trace,
            made.source,
            made.prepared,
            target=made.estimate.target,
            level=made.level,
            noise=made.noise,
            request=made.request,
        )

    @cached_property
    def _attempt_texts(self) -> dict[str, str]:
        return attempt_circuits(self._compilation.timeline, self._compilation.noise)

    @property
    def _output(self) -> Output:
        attempts = {name: stim.Circuit(text) for name, text in self._attempt_texts.items()}
        return Output(self.circuit, self.schedule, self.estimate, attempts)

    def dump(self, stage: str) -> str:
        """One stage of the compilation, as text.

        Args:
            stage: program, qasm, lowered, plan, logical, placement, schedule or circuit; or layout or moves, which
                are SVG pictures.

        >>> import ftc
        >>> print(ftc.compile("qubit q; bit c; measure q -> c").dump("logical"))  # doctest: +ELLIPSIS
        block 0 at 0,0: q
        section
        ...
        """
        made = self._compilation
        texts: dict[str, Callable[[], str]] = {
            "program": lambda: str(made.source),
            "lowered": lambda: str(made.timeline.program),
            "plan": lambda: plan_text(made.timeline),
            "logical": lambda: logical_text(made.timeline.schedule),
            "placement": lambda: placement_text(made.timeline),
            "schedule": lambda: schedule_outline(made.timeline),
            "circuit": lambda: "".join(self._circuit_text()),
            "layout": self._layout_svg,
            "moves": self._moves_svg,
            "qasm": made.source.to_qasm,
        }
        if stage not in texts:
            raise FtcError(f"there is no stage '{stage}'", f"The stages are {', '.join(texts)}.")
        return texts[stage]()

    def _layout_svg(self) -> str:
        timeline = self._compilation.timeline
        if pictures := timeline.schedule.plan.pictures:
            return layout_svg(pictures(timeline.zone.distance))
        return snapshots_svg(layer_snapshots(self.circuit, self.schedule), LAYER_KEY)

    def _moves_svg(self) -> str:
        if not self.estimate.move_time_s:
            raise FtcError(f"no qubit moves in this circuit on '{self.estimate.target}'", "Use --dump layout.")
        return snapshots_svg(move_snapshots(self.circuit, self.schedule), MOVE_KEY)

    def _prove(self) -> None:
        """Prove all but the distance, or record that the circuit is too large for that."""
        if self._proof_notices is not None:
            return
        made = self._compilation
        with lifted(made.limits):
            check_size(made.timeline)
        _, qubit_ticks = circuit_size(made.timeline)
        if qubit_ticks > made.limits["proved_qubit_ticks"]:
            self._proof_notices = [
                f"The circuit is not proved: with {qubit_ticks:,} qubit-ticks it is too large to prove in reasonable "
                "time. `ftc verify` proves it, as does `--limit proved_qubit_ticks=N`."
            ]
            return
        try:
            # The schedule holds the program expanded, so a limit that the user has lowered does not apply to it.
            with lifted({name: max(value, DEFAULTS[name]) for name, value in made.limits.items()}):
                prove(self._output, effort=0)
            self._proof_notices = []
        except LimitError as error:
            self._proof_notices = [f"The circuit is not proved: {error.cause}."]

    def save(self, directory: str | os.PathLike[str], *, verify: bool = True) -> None:
        """Write circuit.stim, schedule.json, estimate.json and report.html. Old ones stay until all are whole.

        One attempt of each kind at a magic state goes to factories/NAME.stim.

        Args:
            directory: Where to write them. It is made if it does not exist.
            verify: Whether to prove all but the distance first. A circuit that is too large to prove is written, and
                `notices` then says so.

        Raises:
            VerificationError: If the proof fails. Nothing is then written.

        >>> import ftc, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ftc.compile("qubit q; bit c; measure q -> c").save(folder)
        ...     sorted(os.listdir(folder))
        ['circuit.stim', 'estimate.json', 'report.html', 'schedule.json']
        """
        if verify:
            self._prove()
        folder = Path(directory)
        write_files(
            {
                folder / "circuit.stim": self._circuit_text(),
                folder / "schedule.json": schedule_text(self.schedule),
                folder / "estimate.json": [self.estimate.model_dump_json(indent=2), "\n"],
                folder / "report.html": [report_page([self._compilation.subject], {})],
                **{folder / "factories" / f"{name}.stim": [text] for name, text in self._attempt_texts.items()},
            }
        )
