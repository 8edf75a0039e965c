"""Seeded track networks of every kind, and judges of them that share no code with the planners."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

from problems import problem_at
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks

CLOSE = 1e-4  # m


def on_tracks(nodes, segments, sensors, attributes=None, columns=None, **settings):
    """A problem with its base at the first node. `columns` has the segments' own values."""
    problem = problem_at(np.reshape(sensors, (-1, 2)), nodes[0], attributes, **settings)
    columns = {name: np.array(values) for name, values in (columns or {}).items()}
    tracks = replace(Tracks.plain(nodes, segments), **columns)
    return Problem(replace(problem.field, tracks=tracks), problem.settings)


def vineyard(sensors, lanes=4, length=100.0, attributes=None, **settings):
    """Lanes that run north from x = 0, 3, 6 and so on, with a headland at each end."""
    nodes = [(3.0 * lane, y) for y in (0.0, length) for lane in range(lanes)]
    segments = [(lane, lanes + lane) for lane in range(lanes)]
    segments += [(end + k, end + k + 1) for end in (0, lanes) for k in range(lanes - 1)]
    in_lane = np.arange(len(segments)) < lanes
    return on_tracks(nodes, segments, sensors, attributes, {"in_lane": in_lane}, **settings)


def random_network(seed, junctions=12, sensors=8, attributes=None, **settings):
    """Bent tracks with loops and dead ends. Some are one-way, slow, closed or lanes."""
    rng = np.random.default_rng(seed)
    if seed % 3:
        nodes = rng.uniform(0, 200, (junctions, 2))
        corners = Delaunay(nodes).simplices
        pairs = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:]])), axis=0)
    else:  # a grid has many routes of one length, and runs of segments in one line
        side = math.isqrt(junctions)
        nodes = np.array(list(itertools.product(range(side), repeat=2))) * 200.0 / side
        pairs = np.argwhere(np.triu(np.isclose(_gaps(nodes, nodes), 200 / side)))
    pairs = rng.permuted(pairs[(rng.random(len(pairs)) < 0.8) | (pairs[:, 0] == 0)], axis=1)
    bent = np.flatnonzero(rng.random(len(pairs)) < 0.5)
    bends = nodes[pairs[bent]].mean(axis=1) + rng.normal(0, 2.0 * (seed % 2), (len(bent), 2))
    halves = np.column_stack([len(nodes) + np.arange(len(bent)), pairs[bent, 1]])
    pairs[bent, 1] = halves[:, 0]
    track = np.append(np.arange(len(pairs)), bent)

    def some(share):
        return (rng.random(len(pairs)) < share)[track] ^ (rng.random(len(track)) < share / 4)

    columns = {
        "oneway": some(rng.choice([0, 0.25])),
        "speed": np.where(some(rng.choice([0, 0.3])), 0.2, np.inf),
        "in_lane": some(rng.choice([0, 0.5])),
        "closed": some(rng.choice([0, 0.1])),
    }
    far_away = 1000.0 * seed
    drawn = {"ideal": bool(rng.integers(2)), "no_u_turns": rng.random() < 0.3, "seed": seed}
    return on_tracks(
        np.vstack([nodes, bends]) + far_away,
        np.vstack([pairs, halves]),
        rng.uniform(0, 180, (sensors, 2)) + far_away,
        {"range": rng.uniform(5, 45, sensors)} | (attributes or {}),
        columns,
        **(drawn | settings),
    )


class Rules:
    """The rules of a problem's tracks, on its segments as they are drawn."""

    def __init__(self, problem):
        self.problem, self.tracks = problem, problem.field.tracks
        self.home = int(_gaps(self.tracks.nodes, problem.field.depot[np.newaxis]).argmin())
        self.moves = [
            (segment, *ends)
            for segment, (start, end) in enumerate(self.tracks.segments.tolist())
            for ends in [(start, end), (end, start)][: 2 - int(self.tracks.oneway[segment])]
            if not self.tracks.closed[segment]
        ]

    def may_turn_on(self, segment):
        allowed = self.problem.settings.allows_u_turns(in_lane=self.tracks.in_lane[segment])
        return allowed and not self.tracks.oneway[segment]

    def may_turn_at(self, node):
        drawn = np.flatnonzero((self.tracks.segments == node).any(axis=1))
        open_ = drawn[~self.tracks.closed[drawn]]
        stub = len(open_) == 1 and not self.tracks.in_lane[open_[0]]
        return node == self.home or len(drawn) != 2 or stub or any(map(self.may_turn_on, open_))

    def check(self, points, speeds=None):
        """Assert that a polyline keeps to the rules. A leg may run along several segments."""
        nodes, last = self.tracks.nodes, None
        segments, tails, heads = np.array(self.moves, int).reshape(-1, 3).T
        for leg, start, end in self._cut_at_nodes(points):
            if math.dist(start, end) < CLOSE:
                continue
            starts, ends = nodes[tails], nodes[heads]
            fits = (_off(start, starts, ends) < CLOSE) & (_off(end, starts, ends) < CLOSE)
            fits &= (ends - starts) @ (end - start) > 0
            assert fits.any(), f"the leg from {start} to {end} is on no track"
            move = self.moves[fits.argmax()]
            assert speeds is None or speeds[leg] <= self.tracks.speed[segments[fits.argmax()]]
            if last is not None and move != last:
                at_node = math.dist(start, nodes[last[2]]) < CLOSE
                assert move[0] == last[0] or (at_node and move[1] == last[2]), "it jumps"
                if self._turns_back(last, move):
                    allowed = self.may_turn_at(last[2]) if at_node else self.may_turn_on(move[0])
                    assert allowed, f"it turns back at {start}"
            last = move

    def _cut_at_nodes(self, points):
        """Yield the pieces of each leg between the nodes on it, with the leg's number."""
        nodes = self.tracks.nodes
        for leg, (start, end) in enumerate(itertools.pairwise(points)):
            if length := math.dist(start, end):
                x, y = (end - start) / length
                along, aside = (nodes - start) @ (x, y), (nodes - start) @ (-y, x)
                passed = np.flatnonzero((abs(aside) < CLOSE) & (along > 0) & (along < length))
                cuts = [start, *nodes[passed[np.argsort(along[passed])]], end]
                yield from ((leg, *piece) for piece in itertools.pairwise(cuts))

    def check_plan(self, plan):
        for round_ in plan.rounds:
            points = round_.waypoints.points
            assert np.allclose(points[[0, -1]], self.problem.field.depot, rtol=0, atol=CLOSE)
            self.check(points, round_.waypoints.speed)

    def least_time(self, sensors):
        """The ideal robot's least seconds for a tour that hears some sensors, or None.

        Dijkstra's algorithm on (move, sensors heard so far). Besides driving a whole segment, the
        robot may drive into one just far enough to hear a sensor, and turn back.
        """
        link, nodes = self.problem.safe_link, self.tracks.nodes
        disks = [(link.centres[sensor], link.farthest[sensor]) for sensor in sensors]
        steps = {}
        for move in self.moves:
            segment, tail, head = move
            speed = min(self.tracks.speed[segment], self.problem.robot.speed)
            depths = [_depth(nodes[tail], nodes[head], *disk) for disk in disks]
            length = math.dist(nodes[tail], nodes[head])
            spurs = [each for each in depths if each < length and self.may_turn_on(segment)]
            steps[move] = [
                (metres / speed, sum(1 << k for k, d in enumerate(depths) if d <= depth), last)
                for metres, depth, last in [(length, length, move)]
                + [(2 * depth, depth, (segment, head, tail)) for depth in spurs]
            ]
        at_home = sum(
            1 << k for k, (c, r) in enumerate(disks) if math.dist(c, nodes[self.home]) <= r
        )
        queue, done = [(0.0, at_home, (-1, self.home, self.home))], set()
        while queue:
            seconds, heard, last = heapq.heappop(queue)
            if last[2] == self.home and heard == (1 << len(disks)) - 1:
                return seconds
            if (heard, last) not in done:
                done.add((heard, last))
                for move in self.moves:
                    if move[1] == last[2] and (
                        not self._turns_back(last, move) or self.may_turn_at(last[2])
                    ):
                        for cost, more, arrival in steps[move]:
                            heapq.heappush(queue, (seconds + cost, heard | more, arrival))
        return None

    def _turns_back(self, first, second):
        one, other = (np.subtract(*self.tracks.nodes[list(move[1:])]) for move in (first, second))
        return one @ other < -0.999 * math.hypot(*one) * math.hypot(*other)


def _gaps(points, others):
    return np.linalg.norm(points[:, np.newaxis] - others, axis=-1)


def _off(point, starts, ends):
    along = ends - starts
    share = (((point - starts) * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(starts + share[:, np.newaxis] * along - point, axis=1)


def _depth(start, end, centre, radius):
    """The metres from the start of a segment at which it first meets a disk; infinite if never."""
    if _off(centre, start[np.newaxis], end[np.newaxis])[0] > radius:
        return math.inf
    along = (centre - start) @ (end - start) / math.dist(start, end)
    return max(along - math.sqrt(max(radius**2 - math.dist(centre, start) ** 2 + along**2, 0)), 0)
