# %% inner-code
def difference_matrix(n):
    D = np.zeros((n - 1, n))
    for i in range(n - 1):
        D[i, i] = -1
        D[i, i + 1] = 1
    return D


def jump_prox(v, step, weight, p, sweeps):
    D = difference_matrix(len(v))
    for _ in range(sweeps):
        p += D @ (v - D.T @ p) / 4
        p = np.clip(p, -step * weight, step * weight)
    return v - D.T @ p, p


# %% certificate-code
def certified_error(v, step, weight, p):
    D = difference_matrix(len(v))
    x = v - D.T @ p
    upper = weight * np.sum(np.abs(D @ x)) + np.sum((x - v) ** 2) / (2 * step)
    lower = p @ D @ x / step + np.sum((x - v) ** 2) / (2 * step)
    return np.sqrt(2 * step * max(upper - lower, 0))


# %% momentum-code
def careful_momentum(objective, gradient, prox, x, step, iterations):
    xs = [x]
    y = x
    for k in range(1, iterations + 1):
        z = prox(y - step * gradient(y), step)
        if objective(z) <= objective(xs[-1]):
            xs.append(z)
        else:
            xs.append(xs[-1])
        y = xs[k] + (k + 1) / (k + 2) * (z - xs[k])
        y += (k - 1) / (k + 2) * (xs[k] - xs[k - 1])
    return np.array(xs)


# %% budget-code
def cheapest_errors(harms, total, power):
    shape = [c ** (-1 / (power + 1)) for c in harms]
    scale = total / np.dot(harms, shape)
    return [scale * e for e in shape]


# %% scan-code
def F(x):
    return 0.5 * np.sum((A @ x - b) ** 2) + 0.02 * np.sum(np.abs(np.diff(x)))


def run(sweeps, is_warm):
    memory = {"p": np.zeros(len(b) - 1)}

    def prox(v, step):
        start = memory["p"] if is_warm else np.zeros(len(b) - 1)
        x, memory["p"] = jump_prox(v, step, 0.02, start, sweeps)
        return x

    xs = careful_momentum(F, lambda x: A.T @ (A @ x - b), prox, np.zeros(80), 1, 40)
    return F(xs[40])


cold = [run(n, False) for n in [1, 3, 10]]
warm = [run(n, True) for n in [1, 3, 10]]
