"""The figures of single studies, drawn from the tables of `har.experiments`."""
