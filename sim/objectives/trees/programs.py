"""Dynamic programs for the targets that leave least of some trees, as laid out in `passes`.

They suppose that a target cuts all its edges. An edge has a `mass`, and a part loses the square of
its mass plus the squares of its edges' masses. Target v costs `price[v]`, which may be infinite.

A *state* is one way to choose the targets of a subtree: the mass s of the part that is still open
at its top, and the cost h of all else. If the open part gains a mass t further up, the state costs
h + (s + t)². Less t², that is a line in t, so only the lower envelope of these lines is kept, for t
up to `reach`, the largest mass that a part of a best choice can have.

States are rows, sorted by their count of targets and then by falling mass. A state's targets are
a *record*: 0 for none, -v - 1 for node v alone, or the place in `links` of two records.
"""

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel, routine

MASS, COST, COUNT, RECORD, SECOND = range(5)
THINNED = 128  # Where two long lists of states meet, each is thinned to about this length.


@routine
def _at(states: Floats, i: int, t: float) -> float:
    return states[i, COST] + (states[i, MASS] + t) ** 2


@routine
def _crossing(states: Floats, i: int, j: int) -> float:
    """The t from which the lighter state j is cheaper than i."""
    heavy, light = states[i, MASS], states[j, MASS]
    return ((states[j, COST] - states[i, COST]) / (heavy - light) - heavy - light) / 2


@routine
def _push(states: Floats, low: int, new: int) -> int:
    """Take row `new` into the envelope of the rows from `low` up to it. Return where that ends."""
    end, count = new, states[new, COUNT]
    while end > low and states[end - 1, COUNT] == count:
        if states[end - 1, MASS] <= states[new, MASS]:
            if states[end - 1, COST] <= states[new, COST]:
                return end
        elif (
            end - 1 == low
            or states[end - 2, COUNT] != count
            or _crossing(states, end - 2, end - 1) < _crossing(states, end - 1, new)
        ):
            break
        end -= 1
    for column in range(5):
        states[end, column] = states[new, column]
    return end + 1


@kernel
def _merged(first: Floats, second: Floats, added: Floats) -> Floats:
    """The envelope of `first` and of `second`, with the state `added` joined to each of these."""
    out = np.empty((len(first) + len(second), 5))
    i = j = end = 0
    while i < len(first) or j < len(second):
        take = i == len(first)
        if not take and j < len(second):
            ahead = first[i, COUNT] - second[j, COUNT] - added[COUNT]
            take = ahead > 0 or (ahead == 0 and second[j, MASS] + added[MASS] > first[i, MASS])
        if take:
            for column in range(3):
                out[end, column] = second[j, column] + added[column]
            out[end, RECORD], out[end, SECOND] = second[j, RECORD], added[RECORD]
            j += 1
        else:
            for column in range(5):
                out[end, column] = first[i, column]
            i += 1
        end = _push(out, 0, end)
    return out[:end]


@kernel
def _joined(first: float, second: float, links: list[tuple[float, float]]) -> float:
    if first == 0 or second == 0:
        return first + second
    links.append((first, second))
    return len(links) - 1.0


@kernel
def _summed(first: Floats, second: Floats) -> Floats:
    """The envelope of all pairs of states, each with the two records that it still has to join."""
    if len(first) < len(second):
        first, second = second, first
    out = first[:0]
    for j in range(len(second)):
        out = _merged(out, first, second[j])
    return out


@kernel
def _chosen(record: float, links: list[tuple[float, float]], n: int) -> Flags:
    chosen, pending = np.zeros(n, np.bool_), [record]
    while pending:
        own = int(pending.pop())
        if own < 0:
            chosen[-own - 1] = True
        elif own > 0:
            pending.append(links[own][0])
            pending.append(links[own][1])
    return chosen


@routine
def _thin(states: Floats, low: int, high: int) -> tuple[int, float]:
    """Keep evenly spaced states. Return where they end, and the most that the envelope rose."""
    stride, end, kept, rise = (high - low) // THINNED + 1, low + 1, low, 0.0
    while kept < high - 1:
        following = min(kept + stride, high - 1)
        t = _crossing(states, kept, following)
        for dropped in range(kept + 1, following):
            rise = max(rise, _at(states, following, t) - _at(states, dropped, t))
        for column in range(5):
            states[end, column] = states[following, column]
        end, kept = end + 1, following
    return end, rise


@kernel
def cheapest(parent: Ints, mass: Floats, price: Floats, reach: float) -> tuple[Flags, float, float]:
    """The targets with the least loss plus prices; that sum; and by how much thinning may miss it.

    Node v's states for being no target are rows low[v] to high[v] of a stack, to each of which
    more_mass[v] and more_cost[v] are still to be added. So a step on a chain takes constant time.
    With no rows, it has the one state without targets. `shut` is its children's cost if it is one.
    """
    n, links = len(parent), [(0.0, 0.0)]
    stack, height, slack = np.empty((2 * n + 2, 5)), 0, 0.0
    low, high = np.zeros(n, np.int64), np.zeros(n, np.int64)
    more_mass, more_cost = np.zeros(n), np.zeros(n)
    shut, shut_record = np.zeros(n + 1), np.zeros(n + 1)  # The last is for the roots.
    for v in range(n - 1, -1, -1):
        start, end, u, extra, as_target = (
            low[v],
            high[v],
            parent[v],
            more_mass[v],
            shut[v] + price[v],
        )
        best, record = more_cost[v] + extra**2, 0.0
        if end:
            while end - start > 1 and _at(stack, start, extra) >= _at(stack, start + 1, extra):
                start += 1
            best, record = more_cost[v] + _at(stack, start, extra), stack[start, RECORD]
        extra, cost = extra + mass[v], more_cost[v] + mass[v] ** 2
        far = cost + (_at(stack, end - 1, extra + reach) if end else (extra + reach) ** 2)
        if as_target < best or as_target + reach**2 < far:
            own = _joined(-v - 1.0, shut_record[v], links)
            if as_target < best:
                best, record = as_target, own
            if not end:
                start, end = height, height + 1
                for column in range(5):
                    stack[start, column] = 0.0
            stack[end, MASS], stack[end, COST], stack[end, COUNT] = -extra, as_target - cost, 0.0
            stack[end, RECORD] = own
            height = end = _push(stack, start, end)
        shut[u] += best
        shut_record[u] = _joined(shut_record[u], record, links)
        if u < 0:
            height = 0
            continue
        more_mass[u] += extra
        more_cost[u] += cost
        if end and high[u]:
            if (end - start) * (high[u] - low[u]) > 4 * THINNED**2:
                end, rise = _thin(stack, start, end)
                high[u], other_rise = _thin(stack, low[u], high[u])
                slack += rise + other_rise
            both = _summed(stack[low[u] : high[u]], stack[start:end])
            start, end, extra = low[u], low[u], more_mass[u]
            if start + len(both) + 2 * v + 2 > len(stack):
                stack = np.concatenate((stack, np.empty((len(stack) + len(both), 5))))
            for i in range(len(both)):
                too_heavy = i + 1 < len(both) and _crossing(both, i, i + 1) < extra
                if not too_heavy and (end == start or _crossing(both, i - 1, i) < extra + reach):
                    for column in range(3):
                        stack[end, column] = both[i, column]
                    stack[end, RECORD] = _joined(both[i, RECORD], both[i, SECOND], links)
                    end += 1
        if end:
            low[u], high[u], height = start, end, end
    return _chosen(shut_record[n], links, n), shut[n], slack


@kernel
def _pruned(
    states: Floats, most: int, gap: float, reach: float, links: list[tuple[float, float]]
) -> Floats:
    """Drop, in place, the states that another beats by more than `gap` whatever happens above."""
    if not len(states):
        return states
    beaten = np.zeros(len(states), np.bool_)
    for t in (0.0, reach / 4, reach):
        best = 0
        for i in range(len(states)):
            if _at(states, i, t) < _at(states, best, t):
                best = i
        near, far = _at(states, best, 0.0) + gap, _at(states, best, reach) + gap
        for i in range(len(states)):
            beaten[i] |= _at(states, i, 0.0) > near and _at(states, i, reach) > far
    for i in range(1, len(states)):
        if states[i - 1, COUNT] == states[i, COUNT]:
            crossing = _crossing(states, i - 1, i)
            beaten[i - 1] |= crossing < 0
            beaten[i] |= crossing > reach
    end = 0
    for i in range(len(states)):
        if not beaten[i] and states[i, COUNT] <= most:
            for column in range(3):
                states[end, column] = states[i, column]
            record = _joined(states[i, RECORD], states[i, SECOND], links)
            states[end, RECORD], states[end, SECOND] = record, 0.0
            end += 1
    return states[:end]


@kernel
def best_of_count(
    parent: Ints, mass: Floats, price: Floats, reach: float, most: int, gap: float, work: int
) -> tuple[Flags, float, int]:
    """Like `cheapest`, with states kept apart by their count, which closes the duality gap.

    Among the choices of at most `most` targets it sees all that cost within `gap` of the cheapest.
    Return the one that loses least, its loss, and the `work` left: below 0, it gave up.
    """
    n, links, nothing = len(parent), [(0.0, 0.0)], np.zeros((1, 5))
    opened, shut = [nothing for _ in range(n + 1)], [nothing for _ in range(n + 1)]
    itself = np.zeros(5)
    for v in range(n - 1, -1, -1):
        u, closed, raised = parent[v], opened[v].copy(), opened[v].copy()
        for i in range(len(closed)):
            closed[i, MASS], closed[i, COST] = 0.0, _at(closed, i, 0.0)
            raised[i, MASS] += mass[v]
            raised[i, COST] += mass[v] ** 2
        itself[COST], itself[COUNT], itself[RECORD] = price[v], 1.0, -v - 1.0
        below = shut[v] if price[v] < np.inf else nothing[:0]
        closed = _pruned(_merged(closed, below, itself), most, gap, 0.0, links)
        raised = _pruned(_merged(raised, below, itself), most, gap, reach, links)
        work -= 50 + 4 * (len(shut[u]) * len(closed) + len(opened[u]) * len(raised))
        if work < 0:
            return np.zeros(n, np.bool_), np.inf, work
        shut[u] = _pruned(_summed(shut[u], closed), most, gap, 0.0, links)
        if u >= 0:
            opened[u] = _pruned(_summed(opened[u], raised), most, gap, reach, links)
        opened[v] = shut[v] = nothing
    each, least, record = price.min(), np.inf, 0.0
    for state in shut[n]:
        if state[COST] - each * state[COUNT] < least:
            least, record = state[COST] - each * state[COUNT], state[RECORD]
    return _chosen(record, links, n), least, work
