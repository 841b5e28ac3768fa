# %% prox-code
def lateness_prox(v, step, level):
    y = np.zeros(len(v))
    for i in range(len(v)):
        if v[i] > step * (1 - level):
            y[i] = v[i] - step * (1 - level)
        elif v[i] < -step * level:
            y[i] = v[i] + step * level
    return y


# %% admm-code
def relaxed_admm(A, b, prox, penalty, relaxation, iterations):
    y = np.zeros(len(b))
    u = np.zeros(len(b))
    xs, ys, us = [], [], []
    for _ in range(iterations):
        x = np.linalg.solve(A.T @ A, A.T @ (y + b - u))
        h = relaxation * A @ x + (1 - relaxation) * (y + b)
        y = prox(h - b + u, 1 / penalty)
        u += h - y - b
        xs.append(x)
        ys.append(y)
        us.append(u.copy())
    return np.array(xs), np.array(ys), np.array(us)


# %% depots-code
def weighted_consensus(proxes, penalties, z, iterations):
    n = len(proxes)
    u = [np.zeros(len(z)) for _ in range(n)]
    for _ in range(iterations):
        x = [proxes[i](z - u[i], 1 / penalties[i]) for i in range(n)]
        z = sum(penalties[i] * (x[i] + u[i]) for i in range(n)) / sum(penalties)
        for i in range(n):
            u[i] += x[i] - z
    return z


# %% covariance-code
def covariance_prox(M, step, weight):
    values, vectors = np.linalg.eigh(M)
    X = np.zeros(M.shape)
    for i, value in enumerate(values):
        if value > step * weight:
            X += (value - step * weight) * np.outer(vectors[:, i], vectors[:, i])
    return X


# %% parcels-code
def my_prox(v, step):
    return lateness_prox(v, step, 0.9)


residuals = []
for rho in [0.01, 0.1, 1]:
    row = []
    for theta in [1, 1.6]:
        xs, ys, us = relaxed_admm(A, b, my_prox, rho, theta, 30)
        row.append(np.linalg.norm(A @ xs[-1] - ys[-1] - b))
    residuals.append(row)


def total_cost(x):
    early = A @ x - b
    return np.sum(np.where(early > 0, 0.1 * early, -0.9 * early))


# The cost goes up and down, so keep the best iterate.
promise = min(relaxed_admm(A, b, my_prox, 0.1, 1.6, 1000)[0], key=total_cost)
