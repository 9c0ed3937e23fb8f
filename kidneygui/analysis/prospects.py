"""What the matches alone allow, before any limit on length is chosen."""

from kidneygui.pool.pool import Pool


def within_reach(pool: Pool) -> tuple[set[str], set[str]]:
    """The patients who could be in a cycle of some length, and those who could be in a chain only."""
    import networkx as nx

    start, table = object(), pool.match_table
    givers = [None if donor.on_hold else donor.patient or start for donor in pool.donors]
    takes_part = [pool.takes_part(patient.id) for patient in pool.patients]
    graph = nx.DiGraph()
    graph.add_node(start)
    for row, column in zip(table.donor.tolist(), table.patient.tolist(), strict=True):
        match_id = pool.donors[row].id, pool.patients[column].id
        if givers[row] and takes_part[column] and match_id not in pool.steering.refused:
            graph.add_edge(givers[row], match_id[1])
    on_cycles = {patient for part in nx.strongly_connected_components(graph) if len(part) > 1 for patient in part}
    on_cycles.update(pool.direct_matches)
    return on_cycles, nx.descendants(graph, start) - on_cycles
