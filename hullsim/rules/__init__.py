"""The class rules' loads, factors and damage extents. hullsim is not class-approved."""
