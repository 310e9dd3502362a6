"""The verifier rejects an attempt at an ancilla that could not be repeated by itself."""

import pytest
import stim
from stored_files import Files

import ftc
from ftc.formats.schedule import Schedule
from ftc.verification.listing import Listing
from ftc.verification.verified_ancillas import check_ancillas


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path, "qubit q; bit c; idle q; measure q -> c", target="concat49", level=0)


def test_the_files_pass_undamaged(files):
    assert "4 are verified before they meet the data" in str(files.verify())


def test_an_ancilla_that_is_listed_apart_from_its_verifier(files):
    first, second = files.schedule["ancilla_attempts"]["ancillas"]
    files.schedule["ancilla_attempts"]["ancillas"] = [first[:49], first[49:], second]
    files.rejects("meets another qubit before it is verified")


def test_a_verifier_that_is_left_out(files):
    files.schedule["ancilla_attempts"]["ancillas"].pop()
    files.rejects("belongs to no ancilla")


def test_an_attempt_that_would_repeat_a_data_qubit(files):
    files.schedule["ancilla_attempts"]["ancillas"][0].append(0)
    files.rejects("does not reset all its qubits")


def test_an_attempt_that_leaves_its_verifiers_away_from_home(files):
    del files.lines[max(index for index in files.find(r"I\[move") if index < files.find("M")[0])]
    with pytest.raises(ftc.VerificationError, match="ends elsewhere than it began"):
        check_ancillas(Schedule(**files.schedule), Listing(stim.Circuit("\n".join(files.lines))))
