"""Speed against peer libraries, and growth with size. Run by `make bench`."""
