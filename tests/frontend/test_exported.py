"""Files that other tools exported, against their own simulators. benchmarks/exporters.py wrote them."""

import json

import pyqir
import pytest
from state_vector import assert_agrees, distribution_of
from support import ROOT

import ftc

FILES = sorted(path for path in (ROOT / "tests" / "stored" / "exported").iterdir() if path.suffix != ".json")


def check(path, source):
    expected = json.loads(path.with_suffix(".json").read_text())
    assert_agrees(distribution_of(source, expected["bits"]), expected["probabilities"], expected["shots"])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_gives_its_tools_distribution(path):
    check(path, path)


@pytest.mark.parametrize("path", [path for path in FILES if path.suffix == ".ll"], ids=lambda path: path.name)
def test_bitcode_gives_the_same(path, tmp_path):
    (tmp_path / "program.bc").write_bytes(pyqir.Module.from_ir(pyqir.Context(), path.read_text()).bitcode)
    check(path, tmp_path / "program.bc")


def test_the_check_sees_a_changed_gate():
    path = next(path for path in FILES if path.name.startswith("braket"))
    with pytest.raises(AssertionError):
        check(path, path.read_text().replace("ry(", "rz(", 1))


def module(body):
    return f"""define i64 @main() #0 {{
entry:
  call void @__quantum__qis__h__body(ptr null)
  call void @__quantum__qis__mz__body(ptr null, ptr null)
  %m = call i1 @__quantum__rt__read_result(ptr null)
  {body}
}}
declare void @__quantum__qis__h__body(ptr)
declare void @__quantum__qis__rz__body(double, ptr)
declare void @__quantum__qis__mz__body(ptr, ptr)
declare i1 @__quantum__rt__read_result(ptr)
declare void @__quantum__rt__int_record_output(i64, ptr)
declare ptr @__quantum__rt__qubit_allocate()
@table = constant [3 x i64] [i64 4, i64 5, i64 6]
attributes #0 = {{ "entry_point" }}
"""


def test_a_switch_in_qir_and_results_that_are_not_recorded():
    switch = """%n = zext i1 %m to i64
  switch i64 %n, label %done [
    i64 1, label %one
  ]
one:
  br label %done
done:
  %k = phi i64 [5, %one], [2, %entry]
  call void @__quantum__rt__int_record_output(i64 %k, ptr null)
  ret i64 0"""
    assert_agrees(distribution_of(module(switch), ["n[0]", "n[1]", "n[2]"]), {"101": 0.5, "010": 0.5})
    assert_agrees(distribution_of(module("ret i64 0")), {"0": 0.5, "1": 0.5})


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("%n = load i64, ptr getelementptr inbounds ([3 x i64], ptr @table, i64 0, i64 1)", 5),
        ("%n = load i64, ptr getelementptr inbounds (i8, ptr @table, i64 16)", 6),
        ("%p = getelementptr i8, ptr @table, i64 8\n%n = load i64, ptr %p", 5),
        ("%w = lshr i128 55340232221128654848, 64\n%n = trunc i128 %w to i64", 3),
        ("%f = fadd float 16777216.0, 1.0\n%g = fsub float %f, 16777214.0\n%n = fptosi float %g to i64", 2),
    ],
)
def test_qirs_memory_and_numbers(lines, value):
    source = module(f"{lines}\ncall void @__quantum__rt__int_record_output(i64 %n, ptr null)\nret i64 0")
    assert_agrees(distribution_of(source, ["n[2]", "n[1]", "n[0]"]), {f"{value:03b}": 1})


@pytest.mark.parametrize(
    "lines",
    [
        "OPENQASM 2.0; qreg q[1]; creg c[1]; x q; barrier q[0], c[0]; measure q -> c;",
        "OPENQASM 2.0; gate prepare(p0, p1) a { x a; } qreg q[1]; creg c[1]; prepare(-,+) q; measure q -> c;",
        "OPENQASM 3.0; gate global_phase(p0) { gphase(p0); } qubit q; global_phase(0.1); x q; bit c = measure q;",
    ],
)
def test_rare_forms_that_exporters_write(lines):
    assert_agrees(distribution_of(lines), {"1": 1})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("%n = load i32, ptr @table\n  ret i64 0", ":6:3: .*holds `i64`, not `i32`"),
        ("%p = getelementptr i8, ptr @table, i64 4\n  ret i64 0", ":6:3: .*within an element"),
        ("%q = call ptr @__quantum__rt__qubit_allocate()\n  ret i64 0", ":6:3: .*qubit_allocate"),
        (
            "%a = select i1 %m, double 0.1, double 0.2\n  call void @__quantum__qis__rz__body(double %a, ptr null)\n"
            "  ret i64 0",
            ":7:3: .*depends on a measurement",
        ),
        ("br label %again\nagain:\n  br i1 %m, label %again, label %done\ndone:\n  ret i64 0", ":8:3: .*may not end"),
        ("br label %again\nagain:\n  br label %again", "--limit while_operations=N"),
        ("%s = zext i1 %m to i64\n  ret i64 %s", "discards the shot"),
        ("ret nothing", ":6:7: LLVM cannot read"),
    ],
)
def test_qir_that_a_schedule_cannot_hold_is_refused(body, message):
    with pytest.raises(ftc.FtcError, match=message):
        ftc.load(module(body))
