"""Each stratum's test, as a curve of ln P against its quota."""
