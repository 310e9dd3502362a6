"""Compiled files that a test damages before they are verified."""

import json
import re

import pytest
import stim

import ftc


class Files:
    def __init__(self, folder, program, **options):
        self.folder = folder
        ftc.compile(program, **{"level": 0, "noise": "none", **options}).save(folder)
        self.lines = str(stim.Circuit.from_file(folder / "circuit.stim").flattened()).splitlines()
        self.schedule = json.loads((folder / "schedule.json").read_text())

    def find(self, pattern):
        return [index for index, line in enumerate(self.lines) if re.match(pattern, line)]

    def verify(self, lines=None):
        (self.folder / "circuit.stim").write_text("\n".join(lines or self.lines))
        (self.folder / "schedule.json").write_text(json.dumps(self.schedule))
        return ftc.verify(self.folder)

    def rejects(self, fault, lines=None):
        with pytest.raises(ftc.VerificationError, match=fault):
            self.verify(lines)

    def replacing(self, index, *lines):
        return [*self.lines[:index], *lines, *self.lines[index + 1 :]]

    def operation(self, name):
        return next(g["operation"] for g in self.schedule["gadgets"] if g["operation"]["name"] == name)
