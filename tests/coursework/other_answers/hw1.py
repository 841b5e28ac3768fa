# %% prox-code
def allowance_prox(v, step, weight, allowance):
    out = []
    for entry in v:
        if abs(entry) <= allowance:
            out.append(entry)
        elif abs(entry) <= allowance + step * weight:
            out.append(np.sign(entry) * allowance)
        else:
            out.append(entry - np.sign(entry) * step * weight)
    return np.array(out)


# %% demand-code
def demand(prices, A, worth, most):
    x = np.zeros(len(worth))
    for j in range(len(worth)):
        paid = np.dot(A[:, j], prices)
        if paid == 0:
            x[j] = most[j]
        else:
            x[j] = min(max(worth[j] / paid - 1, 0), most[j])
    return x


# %% search-code
def price_search(respond, A, capacity, step, iterations):
    lam = np.zeros(len(capacity))
    history = [lam.copy()]
    for _ in range(iterations):
        lam += step * (A @ respond(lam) - capacity)
        lam[lam < 0] = 0
        history.append(lam.copy())
    return np.array(history)


def safe_step(A, worth, most):
    mu = min(w / (1 + m) ** 2 for w, m in zip(worth, most, strict=True))
    return mu / max(np.linalg.eigvalsh(A @ A.T))


# %% certificate-code
def bracket(prices, x, A, capacity, worth):
    loads = A @ x
    lower = -np.sum(worth * np.log(1 + x)) + prices @ (loads - capacity)
    t = 1
    for load, room in zip(loads, capacity, strict=True):
        if load > room:
            t = min(t, room / load)
    return [lower, -np.sum(worth * np.log(1 + t * x))]


# %% valley-code
def farms(lam):
    return demand(lam, A, worth, most)


alpha = safe_step(A, worth, most)
widths = []
for factor in [1, 10, 100]:
    lam = price_search(farms, A, capacity, factor * alpha, 10)[10]
    lo, hi = bracket(lam, farms(lam), A, capacity, worth)
    widths.append(hi - lo)
best_prices = price_search(farms, A, capacity, 5 * alpha, 2000)[-1]
