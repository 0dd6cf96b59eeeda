"""The steps of a run, as plain functions that the DAG and the command line both call."""
