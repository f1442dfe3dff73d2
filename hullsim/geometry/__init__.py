"""The geometry of a section, which does not depend on its scantlings.

    placement   a panel                           ->  a plating on each side of the ship
    damage      platings                          ->  what is left of them
    graph       platings that touch or cross      ->  nodes, and the edges between them
    supports    nodes stiff enough to support     ->  chains of edges, from support to support
    segments    chains, cut at every stiffener    ->  walls and plate fields, as arrays

Points are [y, z] in mm, with y to port and z up. "Left" is a quarter turn from y towards z.
A girth is a distance along a panel from its first point.
"""
