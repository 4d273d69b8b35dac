"""Split a curve's skeleton into strands: ways through it, which may pass junctions.

The longest comes first, and is closed if it can be. Lengths are in bandwidths.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ridgeviz.geometry import norms, path_length, unit_vectors
from ridgeviz.ridge import forests
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.manifold import Manifold
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.topology import Topology


def curve_topology(manifold: Manifold) -> Topology:
    """Each part is a strand, whose landmarks follow each other. Each has its own copy of a junction that it meets."""
    skeleton = manifold.graph
    runs = forests.stretches(len(skeleton.points), skeleton.edges)
    strands, branches = [], []
    for way in _ways(skeleton, runs):
        strands.append(np.concatenate([way[0][1][:1], *(run[1:] for _, run in way)]))
        branches.append(np.concatenate([[way[0][0]], *(np.full(len(run) - 1, index) for index, run in way)]))
    nodes, parts = np.concatenate(strands), np.arange(len(strands)).repeat(list(map(len, strands)))
    paths = [skeleton.points[strand] for strand in strands]
    tangents = unit_vectors(np.vstack([np.gradient(path, axis=0) for path in paths]))
    firsts = np.flatnonzero(parts[1:] == parts[:-1])
    # Each edge of the skeleton is walked once. Its copy gets its place in the order, and its direction.
    walked = np.column_stack([firsts, firsts + 1])
    edges = np.empty_like(walked)
    edges[np.lexsort(np.sort(skeleton.edges, axis=1).T)] = walked[np.lexsort(np.sort(nodes[walked], axis=1).T)]
    edges = np.where(nodes[edges[:, :1]] == skeleton.edges[:, :1], edges, edges[:, ::-1])
    return Topology(
        manifold=manifold,
        graph=replace(skeleton.landmarks(nodes), tangents=tangents[:, :, None]).joined(edges),
        nodes=nodes,
        parts=parts,
        branches=np.concatenate(branches),
        part_pieces=skeleton.components()[[strand[0] for strand in strands]],
    )


def strand_periods(topology: Topology) -> dict[int, Floats]:
    """The length of each strand that ends where it began."""
    graph, nodes, parts = topology.graph, topology.nodes, topology.parts
    lengths, firsts = np.bincount(parts[graph.edges[:, 0]], graph.lengths), np.unique(parts, return_index=True)[1]
    closed = nodes[firsts] == nodes[np.r_[firsts[1:], len(nodes)] - 1]
    return {part: lengths[part].reshape(1, 1) for part in np.flatnonzero(closed).tolist()}


#: Stretches in the order walked, each as its index and its nodes in the direction walked.
Way = list[tuple[int, Ints]]


def _ways(skeleton: RidgeGraph, runs: list[Ints]) -> Iterator[Way]:
    """Use up the stretches: in each connected remainder, take the longest closed or open way. An arm runs outwards."""
    lengths = np.array([path_length(skeleton.points[run]) for run in runs])
    ends, used = np.array([run[[0, -1]] for run in runs]), np.zeros(len(skeleton.points), bool)
    remainders = [np.arange(len(runs))]
    while remainders:
        rest = remainders.pop()
        junctions, links = np.unique(ends[rest], return_inverse=True)
        links = links.reshape(-1, 2)
        groups = forests.components(len(junctions), links)[links[:, 0]]
        if groups.any():
            remainders += [rest[groups == group] for group in np.argsort(np.bincount(groups, lengths[rest]))]
            continue
        tree = forests.spanning_edges(len(junctions), links, -lengths[rest])
        matrix = forests.edge_matrix(len(junctions), links[tree], lengths[rest][tree])
        passed = forests.longest_ways(matrix, np.zeros(len(junctions), np.intp), np.zeros(len(junctions)))[0]
        opened = rest[tree[np.isin(links[tree], passed).all(axis=1)]]
        closed = rest[_longest_circuits(links, lengths[rest], tree, forests.grow_forest(matrix, passed[:1])[1])]
        # An open way may run round most of a loop. Only what it has besides counts against closing that loop.
        if lengths[closed].sum() >= lengths[np.setdiff1d(opened, closed)].sum():
            way = _walk(skeleton, runs, closed, ends[closed[lengths[closed].argmax()], 0])
        else:
            tips = junctions[passed[[0, -1]]]
            way = _walk(skeleton, runs, opened, tips[used[tips].argmax()])
        yield way
        walked = [index for index, _ in way]
        used[ends[walked]] = True
        if len(walked) < len(rest):
            remainders.append(np.setdiff1d(rest, walked))


def _longest_circuits(links: Ints, lengths: Floats, tree: Ints, parents: Ints) -> Mask:
    """Links that meet every junction an even number of times. Each loop is spliced in if that makes them longer."""
    upward, chosen = np.full(len(parents), -1), np.zeros(len(links), bool)
    upward[np.where(parents[links[tree, 0]] == links[tree, 1], links[tree, 0], links[tree, 1])] = tree
    for link in np.setdiff1d(np.arange(len(links)), tree):
        spliced = chosen.copy()
        spliced[link] ^= True
        for end in links[link]:
            spliced[upward[forests.way_to_root(parents, end)[:-1]]] ^= True
        chosen = spliced if lengths[spliced].sum() > lengths[chosen].sum() else chosen
    groups = forests.components(len(parents), links[chosen])[links[:, 0]]
    return chosen & (groups == np.bincount(groups, lengths * chosen).argmax())


def _walk(skeleton: RidgeGraph, runs: list[Ints], allowed: Ints, start: int) -> Way:
    """Walk the allowed stretches from a node for as long as one leads on, as straight as can be at a crossing."""
    points, way, heading = skeleton.points, Way(), np.zeros(skeleton.points.shape[1])
    waiting = [(int(index), runs[index][::direction]) for index in allowed for direction in (1, -1)]
    while onward := [(index, run) for index, run in waiting if run[0] == start]:
        departures = np.array([points[run[1]] - points[start] for _, run in onward])
        index, run = onward[int(np.argmax(departures @ heading / norms(departures)))]
        way.append((index, run))
        waiting, start, heading = (
            [each for each in waiting if each[0] != index],
            run[-1],
            points[run[-1]] - points[run[-2]],
        )
    return way
