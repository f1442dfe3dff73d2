"""Variations of one section: sweeps, random studies and sizing."""

lazy from hullsim.studies.cases import case_inputs
lazy from hullsim.studies.datasets import sized_section, summarise_study
lazy from hullsim.studies.run import run_study
lazy from hullsim.studies.study import Study, read_study

__all__ = ["Study", "case_inputs", "read_study", "run_study", "sized_section", "summarise_study"]
