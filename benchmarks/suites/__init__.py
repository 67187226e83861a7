"""One suite for each speed target, the quicker ones first."""

from benchmarks.suites import files, grids, pace, roads, scale

SUITES = {
    suite.name: suite for suite in (*files.SUITES, *roads.SUITES, *scale.SUITES, *grids.SUITES, *pace.SUITES)
}
