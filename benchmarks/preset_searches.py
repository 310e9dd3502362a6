"""Run the searches for the preset codes afresh, and store the results that ftc ships: python preset_searches.py"""

import os
import shutil
import tempfile
import time
from itertools import product

from ftc import cache
from ftc.architectures.color.target import COLOR
from ftc.architectures.concatenated.target import CONCAT49, CONCAT105
from ftc.architectures.qldpc.measurements.graph import gauging_graph
from ftc.architectures.qldpc.target import BICYCLES
from ftc.architectures.reed_solomon.target import REED_SOLOMON


def main():
    shutil.rmtree(cache.SHIPPED, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FTC_CACHE"] = folder
        for bicycle in BICYCLES:
            start = time.perf_counter()
            css = bicycle.css_code
            print(f"{css.code}: order {bicycle.layout.terms}, {css.circuit_distance}", end=", ")
            operators = product("XZ", range(len(css.code.logical_x)))
            graphs = [
                gauging_graph(css.code, basis, 1 << slot, css.circuit_distance.found) for basis, slot in operators
            ]
            print(f"gauged with up to {max(len(graph.support) + len(graph.edges) for graph in graphs)} atoms", end=", ")
            print(f"{time.perf_counter() - start:.0f} s", flush=True)
        print(REED_SOLOMON.architectures[0].evidence, flush=True)
        for target in (CONCAT49, CONCAT105, COLOR.for_source("switch")):
            for distance in target.distances:
                for gate, found in target.architectures[0].gate_distances(distance).items():
                    print(f"{target.name}, d={distance}, {gate}: {found.proved} to {found.found}", flush=True)
        shutil.copytree(folder, cache.SHIPPED)
    cache.SHIPPED.chmod(0o755)


if __name__ == "__main__":
    main()
