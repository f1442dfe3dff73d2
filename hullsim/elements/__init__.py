"""The subdivision of a section into Smith elements, and the section's properties.

`structure.build_structure` runs these steps. The FE model uses none of the subdivision.

    topology, paths   geometry that no scantling changes, cached between the cases of a study
    layout, pressure  the walls and stiffeners with their scantlings, and their lateral pressure
    zones             subdivision: the plating of each element, by the default rules or UR S11A
    support_*         subdivision: the support states of each element, by the default rules only
    division          subdivision: each element's member, name and parts
    listed            elements that the user lists one by one
    properties        areas, inertias and plastic moments
    plausibility      warnings about input that is valid, but probably wrong
"""
