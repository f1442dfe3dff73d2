"""The strength of one rectangular plate, as pure functions on numbers. Each paper has a module.

Units are N, mm and MPa. `span` lies along the ship and the axial compression, and `breadth` across
them. Dimensions must be positive and finite. No function warns: each module's `cautions` lists the
limits of its paper that a plate exceeds. A module's `assess` returns the result of its command.
"""

lazy import hullsim.plates.kitarovic as kitarovic
lazy import hullsim.plates.okada as okada
lazy import hullsim.plates.paik as paik
lazy import hullsim.plates.yao as yao

__all__ = ["kitarovic", "okada", "paik", "yao"]
