"""The release number, and the formats of a sweep's files, which its report reads too."""

VERSION = "0.3.0"
SWEEP_FORMAT = 1
JOB_FORMAT = 3  # all have one layout. Format 1 had some wrong measures, and 1 and 2 could misread an input.
