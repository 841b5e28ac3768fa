# %% oracle-code
def worst_few(x, places, risks, count):
    distances = np.linalg.norm(x - places, axis=1)
    exposures = risks * distances
    worst = sorted(range(len(risks)), key=lambda i: -exposures[i])[:count]
    value = 0
    slope = np.zeros(len(x))
    for i in worst:
        value += exposures[i]
        if distances[i] > 1e-12:
            slope += risks[i] * (x - places[i]) / distances[i]
    return value / count, slope / count


# %% ridge-code
def shortest_between(s, t):
    d = t - s
    if np.allclose(d, 0):
        return s
    theta = -np.dot(s, d) / np.dot(d, d)
    if theta < 0:
        return s
    if theta > 1:
        return t
    return s + theta * d


# %% strides-code
def stride(oracle, x, length, moves):
    x = np.array(x, dtype=float)
    value, s = oracle(x)
    best_x, best_value = x.copy(), value
    for _ in range(moves):
        if np.linalg.norm(s) == 0:
            break
        x -= length * s / np.linalg.norm(s)
        value, s = oracle(x)
        if value < best_value:
            best_x, best_value = x.copy(), value
    return best_x, best_value


def halving(oracle, x, length, moves, rounds):
    for _ in range(rounds):
        x, value = stride(oracle, x, length, moves)
        length /= 2
    return x, value


# %% bound-code
def lower_bound(points, values, slopes, weights, centre, radius):
    height = 0
    slope = np.zeros(len(centre))
    for j in range(len(weights)):
        share = weights[j] / sum(weights)
        height += share * (values[j] + np.dot(slopes[j], centre - points[j]))
        slope += share * slopes[j]
    return height - radius * np.linalg.norm(slope)


# %% county-code
def my_oracle(x):
    return worst_few(x, places, risks, 3)


best_values = [stride(my_oracle, np.zeros(2), h, 20)[1] for h in [2, 0.7, 0.1]]
site, _ = halving(my_oracle, np.zeros(2), 2, 50, 20)
