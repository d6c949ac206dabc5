"""The whole commands that are timed, in groups."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str  # a public file, arguments for `generate`, or a name in `made.py` or `models.py`
    line: str
    cores: int = 1


def both(name: str, problem: str, count: str) -> list[Row]:
    return [Row(name, f"count {problem} {count}"), Row(name, f"sample {problem} -n 100")]


def likely(name: str, problem: str, epsilon: float, cores: int) -> Row:
    return Row(name, f"count {problem} -e {epsilon} --confidence 0.95", cores)


def paper(name: str, problem: str, epsilon: float) -> list[Row]:
    return [
        Row(name, f"count {problem} -e {epsilon} --method lp"),
        Row(name, f"sample {problem} --method lp"),
    ]


MACKAY, ETHERNET = "MACKAY_4000_8000.alist", "10GBPS-ETHERNET_1723_2048.alist"
WIFI, CCSDS, ROADS = "WIFI_540_648.alist", "CCSDS_64_128.alist", "osm_road_439.col"
LARGE, HUGE = "cnf 100000 10 10", "cnf 1000000 10 10"
HITTING, LIKELY = "--hitting-sets", "-e 0.1 --confidence 0.95"
NETWORKS = "Grids_11", "DBN_11", "Segmentation_11", "ObjectDetection_11", "CSP_13"
FAULT_TREES = (
    "chinese",
    "baobab2",
    "das9201",
    "edf9205",
    "isp9606",
    "isp9603",
    "ftr10",
    "baobab1_real",
)

GROUPS = {
    "lemma": [
        *both(MACKAY, HITTING, "-e 0.05"),
        Row(MACKAY, f"count {HITTING} -e 0.005", cores=2),
        Row(MACKAY, f"marginals {HITTING} -e 0.001"),
        *both(MACKAY, "--colors 3", "-e 0.05"),
        *both("4000.2000.4.244.alist", "--colors 2", "-e 0.05"),
        *both("pace_23113.hgr", "--colors 2", "-e 0.01"),
        *both("spm_bcsstk24.mtx.hgr", "--colors 2", "-e 0.01"),
        *both("spm_lshp3025.mtx.hgr", "--colors 4", "-e 0.05"),
        *both(ETHERNET, "--discrepancy 18", "-e 0.01"),
        *both(WIFI, "--discrepancy 14", "-e 0.01"),
        *both("hypergraph 100000 20 4", "--discrepancy 14", "-e 0.05"),
        *both("cnf 10000 10 10 --weight-spread 0.05", "", "-e 0.05"),
        *both("ising 100 0.01", "", "-e 0.1"),
        Row("cnf 9 3 3", "count"),
        *both("cnf 10000 10 10", "", "-e 0.05"),
        Row("cnf 10000 10 45", "sample -n 100"),
        Row(LARGE, "count -e 0.3"),
        *both(LARGE, "", "-e 0.5"),
        Row(LARGE, "sample"),
        Row(LARGE, "sample -n 1000"),
    ],
    "scale": [
        Row(LARGE, "sample -n 10000"),
        Row(LARGE, "sample -n 10000", cores=2),
        Row(LARGE, "count -e 0.05"),
        Row(LARGE, "count -e 0.05", cores=2),
        Row(HUGE, "count -e 12.8"),  # the same width for each factor as 0.3 above
        Row(HUGE, "sample"),
    ],
    "lp": [
        Row("pace_1915.hgr", f"count {HITTING} -e 0.1 --method lp"),
        *paper(WIFI, "--colors 2", 0.01),
        *paper(ETHERNET, "--colors 2", 0.01),
        *paper("cnf 1000 12 3", "", 0.1),
        Row(CCSDS, f"count {HITTING} -e 0.25 --method lp"),
        Row(CCSDS, f"count {HITTING} -e 0.03 --method lp"),
        *paper(CCSDS, HITTING, 0.01),
    ],
    "exact": [
        *(
            Row(f"{network}.uai", line)
            for network in NETWORKS
            for line in ("count", "marginals", "sample -n 100")
        ),
        Row("Grids_15.uai", "count"),
        Row("chain-30-of-40.uai", "count"),
        Row("factor-65-by-65.uai", "count"),
        *both("500-xors.cnf", "", ""),
        Row("hub.cnf", "count"),
        Row("4-cycle.col", "count --colors 4000"),
    ],
    "cftp": [
        Row("ising 100 0.3", "sample -n 100"),
        Row("ising 100 0.4", "sample -n 100"),
        Row("G81_beta0.2.uai", "sample -n 100"),
        Row(ROADS, "sample --independent-sets -n 100"),
        Row(ROADS, "sample --colors 12 -n 100"),
        Row("hs_heuristic_009.hgr", f"sample {HITTING} -n 100"),
        Row("geometric-5000.col", "sample --colors 40 -n 100"),
        Row("list-coloring", "sample -n 100"),
        Row("ising 1000 0.2", "sample -n 10"),
    ],
    "annealing": [
        likely(LARGE, "", 0.01, 1),
        likely("cnf 10000 10 45", "", 0.05, 2),
        likely(MACKAY, "--colors 2", 0.05, 2),
        likely("spm_lshp3025.mtx.hgr", HITTING, 0.02, 2),
        likely("ISPD98_ibm01.hgr", HITTING, 0.1, 2),
        likely("ising 100 0.3", "", 0.1, 2),
        likely("G81_beta0.2.uai", "", 0.1, 2),
        *(
            likely(f"{name}.hgr", HITTING, 0.8, 1)
            for name in ("hs_heuristic_009", "hs_test_22973", "stn45", "win25600")
        ),
        likely("randkcnf_5_500_500_0051.cnf", "", 0.8, 1),
        likely(ROADS, "--colors 24", 0.8, 1),
    ],
    "million": [likely(HUGE, "", 0.05, 2), likely(HUGE, "", 0.01, 2)],
    "uneven": [
        *both("loose-200-groups", "", "-e 0.1"),
        *both("loose-200-groups.cnf", "", "-e 0.1"),
        *both("loose-500-groups.cnf", "", LIKELY),
        *both("loose-40-implications.cnf", "", LIKELY),
        *both("one-hot-MACKAY.cnf", "", "-e 0.1"),
        *both("bounded-total.cnf", "", LIKELY),
        Row("arms", "sample -n 10"),
        *both("arms-with-totals", "", LIKELY),
        Row("ising 100 0.05", "count -e 0.8"),
        *both("all-different-12", "", ""),
    ],
    "failure": [
        *(likely(f"{tree}_cutsets.cnf", "--complement", 0.01, 1) for tree in FAULT_TREES),
        likely("100000-terms.dnf", "", 0.01, 1),
        Row("5000-cut-sets.dnf", "count -e 0.01"),
    ],
}
