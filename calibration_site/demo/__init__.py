"""An invented laboratory, for trying Calibook. The tests and the benchmarks start from it too."""
