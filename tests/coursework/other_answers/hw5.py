# %% lag-code
import math


def circle_lag(step, curvature, radius, angle, steps_per_sample):
    p = (1 - step * curvature) ** steps_per_sample
    chord = 2 * radius * abs(math.sin(angle / 2))
    return abs(p) * chord / math.sqrt(1 - 2 * p * math.cos(angle) + p * p)


# %% lazy-code
def lazy_track(gradients, prox, x, step, threshold):
    rows = []
    moves = 0
    for grad in gradients:
        proposal = prox(x - step * grad(x), step)
        if np.linalg.norm(proposal - x) > threshold:
            x = proposal
            moves += 1
        rows.append(list(x))
    return np.array(rows), moves


# %% rival-code
def rival_costs(prices, most_switches):
    n = len(prices[0])
    best = [[0.0] * n for _ in range(most_switches + 1)]
    for today in prices:
        for s in range(most_switches, -1, -1):
            switch = min(best[s - 1]) if s > 0 else math.inf
            for i in range(n):
                best[s][i] = min(best[s][i], switch) + today[i]
    return [min(row) for row in best]


# %% shop-code
def daily_bills(prices, project, x, scale):
    bills = []
    squares = 0
    for c in prices:
        bills.append(np.dot(c, x))
        squares += np.dot(c, c)
        if squares == 0:
            continue
        x -= scale / math.sqrt(squares) * c
        x = project(x)
    return bills


# %% experiment-code
import proxbook

tracking = []
for limit in [0, 0.05, 0.2]:
    grads = [lambda x, z=z: x - z for z in runner]
    path, count = lazy_track(grads, lambda v, step: v, np.zeros(2), 0.5, limit)
    tracking.append([np.mean([np.linalg.norm(path[k] - runner[k]) for k in range(300)]), count])

rivals = rival_costs(prices, 2)
regrets = []
for s in [0.1, 1, 10]:
    paid = sum(daily_bills(prices, lambda v: proxbook.Simplex().prox(v, 1), np.ones(3) / 3, s))
    regrets.append([paid - rivals[0], paid - rivals[2]])
