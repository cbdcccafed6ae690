"""Networks that pypowsybl imports and solves.

Its power flow runs with its default controls: remote voltage control, reactive limits and a shared
slack. It takes a line-commutated converter's Mvar from a power factor, and applies neither the
vector groups of CGMES transformers nor UCTE's tap tables.

A CGMES bus has the mRID of its topological node, or of its connectivity node where there is no TP
file. An XIIDM bus has the id of its bus or busbar section, and else the one that pypowsybl made up.
"""
