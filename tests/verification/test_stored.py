"""What an earlier release stored still opens."""

import shutil

import pytest
from support import ROOT

import ftc


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_outputs_of_format_1_verify(tmp_path):
    shutil.unpack_archive(ROOT / "tests/stored/format-1.tar.xz", tmp_path)
    for target in ("surface", "lacross"):
        assert ftc.verify(tmp_path / target).distance_at_least == 3
