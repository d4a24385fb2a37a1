"""Running a pipeline: shares, steps, the trace and the time limit."""
