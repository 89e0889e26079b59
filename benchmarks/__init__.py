"""Matrix Splines against its peers. Run by `make bench`; docs/performance.md gives the method."""
