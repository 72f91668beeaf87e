"""For tests that publish many runs, and are about neither reading nor reporting."""

import os

from psp.pipeline.stages import report
from psp.pipeline.tables.inputs import Inputs


def quick_runs(patch):
    """No reports, no waiting for the disk, and the same bytes are parsed once."""
    tables, read = {}, Inputs.read

    def once(inputs, ref, spec):
        key = (inputs.sha256(ref.path), ref.model_dump_json(), spec)
        if key not in tables:
            tables[key] = read(inputs, ref, spec)
        return tables[key]

    patch.setattr(Inputs, "read", once)
    patch.setattr(report, "report_files", lambda stored: {})
    patch.setattr(os, "fsync", lambda file: None)
