"""Split a curve's skeleton into strands: paths through it, which may pass through junctions.

A strand is made of chains, each of which leads from one tip or junction to the next. The longest strand comes first,
and is a closed path where possible. Lengths are in bandwidths.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ridgeviz.common.geometry import norms, path_length, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph import algorithms
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.unwrap.shared.topology import Topology


def curve_topology(manifold: Manifold) -> Topology:
    """Each part is a strand, with its landmarks in order. Strands that meet at a junction each have a copy of it."""
    skeleton = manifold.graph
    chains = algorithms.split_into_chains(len(skeleton.points), skeleton.edges)
    strands = []
    branches = []
    for steps in _strand_paths(skeleton, chains):
        first_index, first_chain = steps[0]
        strands.append(np.concatenate([first_chain[:1], *(chain[1:] for _, chain in steps)]))
        branches.append(np.concatenate([[first_index], *(np.full(len(chain) - 1, index) for index, chain in steps)]))
    nodes = np.concatenate(strands)
    parts = np.arange(len(strands)).repeat(list(map(len, strands)))
    paths = [skeleton.points[strand] for strand in strands]
    tangents = unit_vectors(np.vstack([np.gradient(path, axis=0) for path in paths]))
    firsts = np.flatnonzero(parts[1:] == parts[:-1])
    # Each edge of the skeleton is walked once. Its copy keeps the index and the direction that it has there.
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
    graph = topology.graph
    nodes = topology.nodes
    parts = topology.parts
    lengths = np.bincount(parts[graph.edges[:, 0]], graph.lengths)
    firsts = np.unique(parts, return_index=True)[1]
    closed = nodes[firsts] == nodes[np.r_[firsts[1:], len(nodes)] - 1]
    return {part: lengths[part].reshape(1, 1) for part in np.flatnonzero(closed).tolist()}


#: Chains in the order walked, each as its index and its nodes in the direction walked.
ChainPath = list[tuple[int, Ints]]


def _strand_paths(skeleton: RidgeGraph, chains: list[Ints]) -> Iterator[ChainPath]:
    """Take the longest closed or open path in each connected component of the unused chains, until all are used.

    An arm is directed away from the strand that it leaves.
    """
    lengths = np.array([path_length(skeleton.points[chain]) for chain in chains])
    ends = np.array([chain[[0, -1]] for chain in chains])
    used = np.zeros(len(skeleton.points), bool)
    remainders = [np.arange(len(chains))]
    while remainders:
        rest = remainders.pop()
        junctions, links = np.unique(ends[rest], return_inverse=True)
        links = links.reshape(-1, 2)
        groups = algorithms.components(len(junctions), links)[links[:, 0]]
        if groups.any():
            remainders += [rest[groups == group] for group in np.argsort(np.bincount(groups, lengths[rest]))]
            continue
        tree = algorithms.spanning_edges(len(junctions), links, -lengths[rest])
        matrix = algorithms.edge_matrix(len(junctions), links[tree], lengths[rest][tree])
        passed = algorithms.longest_paths(matrix, np.zeros(len(junctions), np.intp), np.zeros(len(junctions)))[0]
        opened = rest[tree[np.isin(links[tree], passed).all(axis=1)]]
        closed = rest[_longest_circuits(links, lengths[rest], tree, algorithms.grow_forest(matrix, passed[:1])[1])]
        # The open path may cover most of a loop. Prefer the loop, unless the rest of the open path is longer than it.
        if lengths[closed].sum() >= lengths[np.setdiff1d(opened, closed)].sum():
            path = _walk(skeleton, chains, closed, ends[closed[lengths[closed].argmax()], 0])
        else:
            tips = junctions[passed[[0, -1]]]
            path = _walk(skeleton, chains, opened, tips[used[tips].argmax()])
        yield path
        walked = [index for index, _ in path]
        used[ends[walked]] = True
        if len(walked) < len(rest):
            remainders.append(np.setdiff1d(rest, walked))


def _longest_circuits(links: Ints, lengths: Floats, tree: Ints, parents: Ints) -> Mask:
    """A long closed path, as a connected set of links that meets every junction an even number of times.

    Each link outside the spanning tree closes one cycle. The set is replaced by its symmetric difference with each
    cycle in turn, if that is longer. Of the result, the longest connected component is kept.
    """
    upward = np.full(len(parents), -1)
    chosen = np.zeros(len(links), bool)
    upward[np.where(parents[links[tree, 0]] == links[tree, 1], links[tree, 0], links[tree, 1])] = tree
    for link in np.setdiff1d(np.arange(len(links)), tree):
        spliced = chosen.copy()
        spliced[link] ^= True
        for end in links[link]:
            spliced[upward[algorithms.path_to_root(parents, end)[:-1]]] ^= True
        chosen = spliced if lengths[spliced].sum() > lengths[chosen].sum() else chosen
    groups = algorithms.components(len(parents), links[chosen])[links[:, 0]]
    return chosen & (groups == np.bincount(groups, lengths * chosen).argmax())


def _walk(skeleton: RidgeGraph, chains: list[Ints], allowed: Ints, start: int) -> ChainPath:
    """Follow the allowed chains from `start` until no unused one continues. At a junction, take the straightest."""
    points = skeleton.points
    path: ChainPath = []
    heading = np.zeros(points.shape[1])
    waiting = [(int(index), chains[index][::direction]) for index in allowed for direction in (1, -1)]
    while True:
        onward = [(index, chain) for index, chain in waiting if chain[0] == start]
        if not onward:
            return path
        departures = np.array([points[chain[1]] - points[start] for _, chain in onward])
        index, chain = onward[int(np.argmax(departures @ heading / norms(departures)))]
        path.append((index, chain))
        waiting = [each for each in waiting if each[0] != index]
        start = chain[-1]
        heading = points[chain[-1]] - points[chain[-2]]
